import { byteSink, type Sink } from '#codec'
import { InvalidArgumentError, IoError } from '../errors.js'

/** Where an encoder's bytes go. With neither `onBytes` nor `sink`, `finish` returns them. */
export interface OutletOptions {
  /** Called at once with each chunk, which it may keep. If it returns a promise, the write's promise waits for that. */
  onBytes?: (chunk: Uint8Array) => unknown
  /** A Node `Writable` or a Web `WritableStream`. It gets a chunk when it has taken the last, and is left open. */
  sink?: Sink
  /** Overwrites bytes sent earlier, for `finishWithBackfill`. `offset` counts from the message's start. */
  onBackfill?: (offset: number, bytes: Uint8Array) => unknown
}

/** Hands chunks to a callback or a stream, and remembers the first failure. */
export class Outlet {
  readonly #deliver: (chunk: Uint8Array) => unknown
  #settled: Promise<unknown> = Promise.resolve()
  #pending = 0
  #failure: IoError | undefined

  /** Undefined if the options name no destination. */
  static of({ onBytes, sink, onBackfill }: OutletOptions): Outlet | undefined {
    for (const [name, callback] of Object.entries({ onBytes, onBackfill })) {
      if (callback !== undefined && typeof callback !== 'function') {
        throw new InvalidArgumentError(`${name} must be a function`)
      }
    }
    if (sink === undefined) return onBytes && new Outlet(onBytes)
    if (onBytes) throw new InvalidArgumentError('both onBytes and sink are given: expected one of them')
    const bytes = byteSink(sink)
    return new Outlet((chunk) => bytes.use(undefined, () => bytes.write([chunk], true)))
  }

  private constructor(deliver: (chunk: Uint8Array) => unknown) {
    this.#deliver = deliver
  }

  /** Whether anything is still on its way. */
  get busy(): boolean {
    return this.#pending > 0
  }

  /** Settles when all that was sent has been taken. It may be ignored, as the next write throws its failure. */
  get ready(): Promise<void> {
    const ready = this.#settled.then(() => this.check())
    ready.catch(() => {})
    return ready
  }

  /** Throws if the destination has failed. */
  check(): void {
    if (this.#failure) throw this.#failure
  }

  send(chunk: Uint8Array): void {
    this.#track(() => this.#deliver(chunk))
  }

  /** Runs `step` once all before it has been taken. */
  after(step: () => unknown): void {
    this.#track(this.busy ? () => this.ready.then(step) : step)
  }

  #track(step: () => unknown): void {
    this.check()
    let result: unknown
    try {
      result = step()
    } catch (cause) {
      throw this.#fail(cause)
    }
    if (typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then !== 'function') return
    this.#pending++
    const earlier = this.#settled
    this.#settled = Promise.resolve(result)
      .catch((cause) => this.#fail(cause))
      .then(() => {
        this.#pending--
        return earlier
      })
  }

  #fail(cause: unknown): IoError {
    const reason = cause instanceof Error ? cause.message : String(cause)
    this.#failure ??= new IoError(`the sink failed, and the message is incomplete: ${reason}`, { cause })
    return this.#failure
  }
}
