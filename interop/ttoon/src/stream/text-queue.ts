import { ioFailure, type TensoError } from '#codec'
import { type Outlet, outletOf, type TextSink } from './sink.js'

/** Text that waits for a busy sink is joined into chunks of about this length, and one of them fills the queue. */
const CHUNK_LENGTH = 64 * 1024
const ROOM = Promise.resolve()

/** Sends text to a sink in order, one chunk at a time, and remembers the sink's first failure. */
export class TextQueue {
  readonly #outlet: Outlet
  #full: string[] = []
  #open = ''
  #busy = false
  #drained = ROOM
  #failure: TensoError | undefined

  constructor(sink: TextSink) {
    this.#outlet = outletOf(sink, (cause) => this.#fail(cause))
  }

  /** Throws if the sink has failed. */
  check(): void {
    if (this.#failure) throw this.#failure
  }

  /** Resolves when there is room for more. The promise may be ignored: a failure is also kept for `check`. */
  push(text: string): Promise<void> {
    this.#open += text
    const fills = this.#open.length >= CHUNK_LENGTH
    if (fills) this.#seal()
    if (!this.#busy) {
      this.#drained = this.#drain()
      this.#drained.catch(() => {})
    }
    return fills || this.#failure ? this.#drained : ROOM
  }

  /** Resolves when the sink has taken everything. */
  async end(): Promise<void> {
    await this.#drained
    this.check()
    this.#outlet.release?.()
  }

  async #drain(): Promise<void> {
    this.#busy = true
    try {
      for (let chunks = this.#take(); chunks.length > 0; chunks = this.#take()) {
        for (const chunk of chunks) {
          const sent = this.#outlet.send(chunk)
          // A sink that needs no waiting gets none, so a loop that never awaits holds no text either.
          if (isThenable(sent)) await sent
        }
      }
    } catch (cause) {
      this.#fail(cause)
    }
    this.#busy = false
    this.check()
  }

  #take(): string[] {
    this.#seal()
    const chunks = this.#full
    this.#full = []
    return chunks
  }

  #seal(): void {
    if (this.#open !== '') this.#full.push(this.#open)
    this.#open = ''
  }

  #fail(cause: unknown): void {
    this.#failure ??= ioFailure('write to the sink', cause)
    this.#take()
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function'
}
