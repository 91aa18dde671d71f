// Dense tensors that pass through in chunks, for memory that is not the host's.
import { roundUp } from '../bytes.js'
import { truncated } from '../errors.js'
import { xxh3 } from '../hash/xxh3.js'
import { ByteBudget, checkRank, checkSize, resolveLimits } from '../limits.js'
import { allocateOwned, checkAlignment, DEFAULT_ALIGNMENT } from '../memory.js'
import { bodyFlags, makeHead } from '../packet/header.js'
import { type DType, dtypeInfo } from '../values/dtypes.js'
import { sizeOf } from '../values/tensor.js'
import { PacketReader, type ReadOptions, resolveReadLimits } from './packet-reader.js'
import { byteSink, type Sink } from './sink.js'
import type { ByteSource } from './source.js'
import type { WriteOptions } from './write.js'

/** A dense tensor whose body comes in order, a chunk at a time. */
export interface ChunkedTensor {
  readonly dtype: DType
  readonly shape: readonly number[]
  readonly chunks: AsyncIterable<Uint8Array>
}

/** Takes bodies as they are read. */
export interface BodyTaker {
  /** The length of every chunk but the last. */
  readonly chunkBytes: number
  /** Must read `chunks` to the end, where a wrong hash is thrown. Each chunk is valid until the next. */
  take(tensor: ChunkedTensor): Promise<object>
}

/**
 * Reads a packet inside `source.use`, with what `taker` makes of each dense, uncompressed tensor in its place.
 * The parts of sparse and ragged values are not handed over.
 */
export function readChunked(source: ByteSource, taker: BodyTaker, options?: ReadOptions): Promise<unknown> {
  return new PacketReader(source, resolveReadLimits(options), undefined, taker).read()
}

/** The next `length` bytes, inside `source.use`. Each chunk is valid until the next. */
export async function* readRawChunks(
  source: ByteSource,
  length: number,
  chunkBytes: number,
): AsyncGenerator<Uint8Array> {
  const start = source.position
  let chunk: Uint8Array<ArrayBuffer> | undefined = allocateOwned(Math.min(chunkBytes, length))
  for (let left = length; left > 0; left = length - (source.position - start)) {
    chunk = await source.fill(chunk.subarray(0, left))
    if (!chunk) throw truncated('the tensor', length, source.position - start)
    yield chunk
  }
}

/** Writes the packet that `writeStream` would, uncompressed. The sink may keep the chunks. */
export function writeChunked(
  { dtype, shape, chunks }: ChunkedTensor,
  sink: Sink,
  options?: WriteOptions,
): Promise<number> {
  const limits = resolveLimits(options)
  const { code, bits } = dtypeInfo(dtype)
  checkRank('value', shape.length, limits)
  new ByteBudget(limits).spend('value', checkSize('value', sizeOf(shape), limits) * (bits / 8))
  const alignment = checkAlignment(options?.alignment ?? DEFAULT_ALIGNMENT)
  const hasher = options?.checkIntegrity ? xxh3().createHasher() : undefined
  const head = makeHead(bodyFlags(alignment, hasher !== undefined), code, shape)
  const isCustom = alignment !== DEFAULT_ALIGNMENT
  const padded = new Uint8Array(roundUp(head.length + Number(isCustom), alignment))
  padded.set(head)
  if (isCustom) padded[head.length] = Math.log2(alignment)

  const output = byteSink(sink)
  return output.use(options?.signal, async () => {
    let written = padded.length
    // The head waits for the first chunk, so that a tensor that cannot be read leaves the sink untouched.
    const waiting: Uint8Array[] = [padded]
    for await (const chunk of chunks) {
      hasher?.update(chunk)
      written += chunk.length
      await output.write([...waiting.splice(0), chunk], true)
    }
    const footer = hasher ? [new Uint8Array(hasher.digest())] : []
    written += footer[0]?.length ?? 0
    if (waiting.length + footer.length > 0) await output.write([...waiting, ...footer], true)
    return written
  })
}
