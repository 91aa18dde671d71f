import { asBytes, invalidArgument, ioFailure, TextInput } from '#codec'

type TextChunk = string | Uint8Array

interface ReadableStreamLike {
  getReader(): {
    read(): Promise<{ done: boolean; value?: TextChunk }>
    cancel?(): Promise<void>
    releaseLock?(): void
  }
}

/** Text, whole or in chunks: any iterable, a Node `Readable` or a Web `ReadableStream`. Bytes are UTF-8 or UTF-16. */
export type TextSource = TextChunk | Iterable<TextChunk> | AsyncIterable<TextChunk> | ReadableStreamLike

/** A large chunk is decoded in pieces, so that its text is never held whole. */
const PIECE_BYTES = 64 * 1024
const BYTE_ORDER_MARK = '\ufeff'

/** The text of a source, pulled on demand and without a byte order mark. Leaving early ends the source. */
export async function* textOf(source: TextSource): AsyncGenerator<string> {
  const input = new TextInput('the source', { startsWithAscii: true })
  let started = false
  let afterBytes = false
  for await (const chunk of chunksOf(source)) {
    if (typeof chunk === 'string') {
      if (afterBytes) yield input.end()
      yield !started && chunk.startsWith(BYTE_ORDER_MARK) ? chunk.slice(1) : chunk
    } else {
      if (!ArrayBuffer.isView(chunk))
        throw invalidArgument('a chunk of the source', chunk, 'a string or a Uint8Array')
      const bytes = asBytes(chunk, 'a chunk of the source')
      for (let at = 0; at < bytes.length; at += PIECE_BYTES)
        yield input.push(bytes.subarray(at, at + PIECE_BYTES))
    }
    if (chunk.length === 0) continue
    started = true
    afterBytes = typeof chunk !== 'string'
  }
  if (afterBytes) yield input.end()
}

async function* chunksOf(source: TextSource): AsyncGenerator<TextChunk> {
  const chunks = iterableOf(source)
  try {
    for await (const chunk of chunks) yield chunk
  } catch (cause) {
    throw ioFailure('read the source', cause)
  }
}

function iterableOf(source: TextSource): Iterable<TextChunk> | AsyncIterable<TextChunk> {
  if (typeof source === 'string' || ArrayBuffer.isView(source)) return [source as TextChunk]
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source) return webChunks(source)
    if (Symbol.asyncIterator in source || Symbol.iterator in source) return source
  }
  throw invalidArgument('the source', source, 'text, a Readable, a ReadableStream or an iterable of chunks')
}

/** Not every browser can iterate a `ReadableStream`. */
async function* webChunks(stream: ReadableStreamLike): AsyncGenerator<TextChunk> {
  const reader = stream.getReader()
  let ended = false
  try {
    while (!ended) {
      const { done, value = '' } = await reader.read()
      ended = done
      if (!done) yield value
    }
  } finally {
    // Not awaited: cancelling one branch of a tee settles only once the other has ended.
    if (!ended) Promise.resolve(reader.cancel?.()).catch(() => {})
    reader.releaseLock?.()
  }
}
