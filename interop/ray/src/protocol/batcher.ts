import { encodeFrame, type Message } from './frames.js'

/** Bounds a frame's size, and lets the other side start on a long run of messages before it ends. */
const MAX_BATCH = 128

/** Makes one frame of the messages that are added in one go. */
export class Batcher<Outgoing extends Message> {
  readonly #write: (frame: Buffer) => void
  #messages: Outgoing[] = []
  #flushScheduled = false

  constructor(write: (frame: Buffer) => void) {
    this.#write = write
  }

  add(message: Outgoing): void {
    if (this.#messages.push(message) >= MAX_BATCH) this.flush()
    else if (!this.#flushScheduled) {
      this.#flushScheduled = true
      queueMicrotask(() => {
        this.#flushScheduled = false
        this.flush()
      })
    }
  }

  /** As `add`, for a message that nobody waits for: it goes with the next one, or at the end of this turn. */
  addUnhurried(message: Outgoing): void {
    const count = this.#messages.push(message)
    if (count >= MAX_BATCH) this.flush()
    else if (count === 1) setImmediate(() => this.flush())
  }

  flush(): void {
    if (this.#messages.length === 0) return
    const frame = encodeFrame(this.#messages)
    this.#messages = []
    this.#write(frame)
  }
}
