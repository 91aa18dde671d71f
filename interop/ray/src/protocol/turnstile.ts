import { mapRange } from '#memory'

export const TURNSTILE_BYTES = 4

/**
 * One word of shared memory: the turn of the next task that a worker may start. It lets the scheduler send
 * tasks ahead and still take them back from a worker that is stuck in a long one, and it tells exactly
 * which tasks a dead worker had started.
 */
export class Turnstile {
  readonly #next: Int32Array

  private constructor(bytes: Uint8Array) {
    this.#next = new Int32Array(bytes.buffer, bytes.byteOffset, 1)
  }

  /** Undefined where files cannot be mapped. */
  static open(fd: number): Turnstile | undefined {
    const bytes = mapRange(fd, 0, TURNSTILE_BYTES, true)
    return bytes && new Turnstile(bytes)
  }

  /** For the worker: whether the task of this turn is still its to run. */
  enter(turn: number): boolean {
    return Atomics.compareExchange(this.#next, 0, turn, turn + 1) === turn
  }

  /** For the scheduler: voids the turns before `turn` that were not entered, and says how many they are. */
  skipTo(turn: number): number {
    return (turn - Atomics.exchange(this.#next, 0, turn)) | 0
  }
}
