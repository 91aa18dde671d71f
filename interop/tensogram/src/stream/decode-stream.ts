import { decode } from '../decode.js'
import { badArgument, InvalidArgumentError, TensogramError } from '../errors.js'
import type { DecodedFrame, DecodeOptions } from '../types.js'
import { Backlog } from './backlog.js'
import { MessageFinder } from './finder.js'

/** A message that `decodeStream` passed over. */
export interface StreamDecodeError {
  message: string
  /** How many it has passed over so far. */
  skippedCount: number
}

/** Options of `decodeStream`. */
export interface DecodeStreamOptions extends DecodeOptions {
  /** Cancels the stream. The iteration throws the signal's reason. */
  signal?: AbortSignal
  /** The longest message to accept. Default 256 MiB. */
  maxBufferBytes?: number
  /** Told of each damaged or unfinished message. The iteration goes on after it. */
  onError?: (error: StreamDecodeError) => void
}

/**
 * Yields the objects of each message as soon as the message is complete. It reads no faster than it is iterated.
 *
 * @example
 * for await (const frame of decodeStream(response.body)) draw(frame.descriptor.shape, frame.data())
 */
export async function* decodeStream(
  stream: ReadableStream<Uint8Array>,
  options: DecodeStreamOptions = {},
): AsyncGenerator<DecodedFrame, void, void> {
  const { signal, onError, maxBufferBytes = 256 * 2 ** 20 } = options
  if (typeof stream?.getReader !== 'function') throw badArgument('the stream', stream, 'a ReadableStream')
  if (!(maxBufferBytes >= 0)) throw badArgument('maxBufferBytes', maxBufferBytes, 'a number, 0 or more')
  if (stream.locked) throw new InvalidArgumentError('the stream is locked: call releaseLock() on its reader')

  const reader = stream.getReader()
  const cancel = () => void reader.cancel(signal?.reason).catch(() => {})
  const backlog = new Backlog(async () => {
    const result = await reader.read()
    signal?.throwIfAborted()
    return result
  }, maxBufferBytes)
  const finder = new MessageFinder(backlog.peek.bind(backlog), backlog.release.bind(backlog))
  let skippedCount = 0
  if (signal?.aborted) cancel()
  signal?.addEventListener('abort', cancel)
  try {
    for await (const found of finder.from(0)) {
      const frames =
        'damage' in found ? found.damage : framesOf(await backlog.peek(found.offset, found.length), options)
      if (frames instanceof TensogramError) {
        skippedCount++
        onError?.({ message: `skipped the message at byte ${found.offset}: ${frames.message}`, skippedCount })
        continue
      }
      for (const frame of frames) {
        signal?.throwIfAborted()
        yield frame
      }
    }
  } finally {
    signal?.removeEventListener('abort', cancel)
    reader.releaseLock()
  }
}

function framesOf(message: Uint8Array, options: DecodeOptions): DecodedFrame[] | TensogramError {
  try {
    const { metadata, objects } = decode(message, options)
    return objects.map((object, index) => ({
      descriptor: object.descriptor,
      baseEntry: metadata.base?.[index] ?? null,
      byteLength: object.byteLength,
      data: () => object.data(),
      dataView: () => object.dataView(),
      close() {},
    }))
  } catch (error) {
    if (error instanceof TensogramError && !(error instanceof InvalidArgumentError)) return error
    throw error
  }
}
