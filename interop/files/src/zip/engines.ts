/** Bytes that arrive piece by piece. */
export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

const zlib = globalThis.process?.getBuiltinModule?.('node:zlib')
const chunkSize = 256 * 1024

/** Inflates only as far as the caller reads. Node's DecompressionStream would read far ahead. */
export function inflate(input: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  return zlib ? through(input, zlib.createInflateRaw({ chunkSize })) : inflateOnTheWeb(input)
}

/** Deflates at zlib's default level, as NumPy does. Node only. */
export function deflate(input: Pieces): AsyncIterable<Uint8Array> {
  return through(input, process.getBuiltinModule('node:zlib').createDeflateRaw({ chunkSize }))
}

function through(input: Pieces, transform: NodeJS.ReadWriteStream): AsyncIterable<Uint8Array> {
  // A failure destroys the transform, and so reaches whoever iterates over it.
  process.getBuiltinModule('node:stream').pipeline(input, transform, () => {})
  return transform as AsyncIterable<Uint8Array>
}

async function* inflateOnTheWeb(input: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const pieces = input[Symbol.asyncIterator]()
  const stream = new ReadableStream({
    async pull(controller) {
      const { done, value } = await pieces.next()
      if (done) controller.close()
      else controller.enqueue(value)
    },
  })
  const reader = stream.pipeThrough(new DecompressionStream('deflate-raw')).getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  } finally {
    await reader.cancel().catch(() => {})
  }
}
