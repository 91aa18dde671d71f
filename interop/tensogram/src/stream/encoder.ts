import { joined } from '../bytes.js'
import { InvalidArgumentError } from '../errors.js'
import { checkEncodeOptions, encodePayload, preEncodedPayload } from '../pipeline/index.js'
import type { BaseEntry, DescriptorInput, EncodeInput, EncodeOptions, GlobalMetadata } from '../types.js'
import { checkMetadata } from '../wire/index.js'
import { FrameWriter } from './frame-writer.js'
import { Outlet, type OutletOptions } from './outlet.js'

/** Options of `StreamingEncoder`. */
export interface StreamingEncoderOptions extends EncodeOptions, OutletOptions {}

/**
 * Writes one message, an object at a time. Each call encodes and copies before it returns, and throws at once
 * for bad input. Await it for back-pressure: it settles when the sink has taken the bytes.
 *
 * @example
 * const encoder = new StreamingEncoder({}, { sink: createWriteStream('forecast.tgm') })
 * for (const field of fields) await encoder.writeObject({ shape: [721, 1440], dtype: 'float32' }, field)
 * await encoder.finish()
 */
export class StreamingEncoder {
  readonly #options: StreamingEncoderOptions
  readonly #writer: FrameWriter
  readonly #outlet: Outlet | undefined
  #chunks: Uint8Array[] = []
  #closed = false

  constructor(metadata: GlobalMetadata, options: StreamingEncoderOptions = {}) {
    checkMetadata(metadata)
    checkEncodeOptions(options)
    this.#options = { ...options }
    this.#writer = new FrameWriter(options.hash !== false)
    this.#outlet = Outlet.of(options)
    this.#send(this.#writer.header(metadata))
  }

  /** Whether the bytes go to `onBytes` or `sink`. */
  get streaming(): boolean {
    return this.#outlet !== undefined
  }

  /** The objects written so far. */
  get objectCount(): number {
    return this.#writer.objectCount
  }

  /** The bytes written so far, with those that the sink has yet to take. */
  get bytesWritten(): number {
    return this.#writer.length
  }

  /** Writes the metadata of the next object, whose keys win over its entry in `base`. */
  writePreceder(entry: BaseEntry): Promise<void> {
    this.#checkOpen()
    return this.#send(this.#writer.preceder(entry))
  }

  /** Writes values through their descriptor's pipeline. */
  writeObject(descriptor: DescriptorInput, data: EncodeInput['data']): Promise<void> {
    this.#checkOpen()
    return this.#send(this.#writer.object(encodePayload(descriptor, data, this.#options)))
  }

  /** Writes bytes that have been through their descriptor's pipeline. */
  writeObjectPreEncoded(descriptor: DescriptorInput, data: Uint8Array): Promise<void> {
    this.#checkOpen()
    return this.#send(this.#writer.object(preEncodedPayload(descriptor, data)))
  }

  /** Ends the message, and returns it. With a sink it returns no bytes: await that, for the sink to take the rest. */
  finish(): Uint8Array {
    return this.#finish(false)
  }

  /** As `finish`, with the message's length at both its ends, so that readers can jump over it. */
  finishWithBackfill(): Uint8Array {
    return this.#finish(true)
  }

  /** Gives up an unfinished message. */
  close(): void {
    this.#closed = true
    this.#chunks = []
  }

  #finish(backfill: boolean): Uint8Array {
    this.#checkOpen()
    const outlet = this.#outlet
    const { onBackfill } = this.#options
    if (backfill && outlet && !onBackfill) {
      throw new InvalidArgumentError(
        'the sink cannot go back to the preamble: pass onBackfill, or call finish',
      )
    }
    const { footer, preamble } = this.#writer.footer(backfill)
    const chunks = this.#chunks
    this.close()
    if (!outlet) {
      chunks[0].set(preamble)
      return joined([...chunks, footer])
    }
    outlet.send(footer)
    if (backfill) outlet.after(() => onBackfill?.(0, preamble))
    return outlet.busy ? awaitable(outlet.ready) : new Uint8Array(0)
  }

  #send(chunk: Uint8Array): Promise<void> {
    if (this.#outlet) this.#outlet.send(chunk)
    else this.#chunks.push(chunk)
    return this.#outlet?.ready ?? Promise.resolve()
  }

  #checkOpen(): void {
    if (this.#closed)
      throw new InvalidArgumentError('the encoder has been finished or closed', { code: 'CLOSED' })
    this.#outlet?.check()
  }
}

/** The empty array that a synchronous caller expects, which also waits for the sink if it is awaited. */
function awaitable(ready: Promise<void>): Uint8Array {
  const done = ready.then(() => new Uint8Array(0))
  return Object.defineProperty(new Uint8Array(0), 'then', { value: done.then.bind(done) })
}
