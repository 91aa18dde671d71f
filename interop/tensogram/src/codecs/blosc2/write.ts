import { allocateOwned } from '#codec'
import { BYTE_SHUFFLE, shuffleBlock } from './filters.js'
import { CHUNK, FLAGS, FRAME, MAGIC, viewOf } from './layout.js'
import type { Compressor } from './streams.js'

/** The least that a range read decodes. */
const BLOCK_BYTES = 256 * 1024
const CHUNK_BYTES = 256 * 1024 * 1024
const CHUNK_VERSIONS = [5, 1]

const zeros = (count: number): number[] => new Array(count).fill(0)
const int32 = [0xd2, ...zeros(4)]
const int64 = [0xd3, ...zeros(8)]
const NO_METALAYERS = [0xde, 0, 0, 0xdc, 0, 0]
/** A header whose sizes are yet to be filled in. */
const HEADER = [
  MAGIC,
  [0xd2, 0, 0, 0, FRAME.end],
  [0xcf, ...zeros(8)],
  [0xa4, 0x12, 0, 0, 3], // Version 2 with 64-bit offsets, contiguous, the compressor, the way to split.
  [...int64, ...int64, ...int32, ...int32, ...int32],
  [0xd1, 0, 0, 0xd1, 0, 1, 0xc2], // Threads, and no metalayers in the trailer.
  [0xd8, 6, ...zeros(16)], // Filters.
  [0x93, 0xcd, 0, 7, ...NO_METALAYERS],
].flat()
/** Version 1, no metalayers, its own length, and no fingerprint. */
const TRAILER = Uint8Array.from([
  0x94,
  1,
  0x93,
  0xcd,
  0,
  6,
  ...NO_METALAYERS,
  0xce,
  0,
  0,
  0,
  35,
  0xd8,
  ...zeros(17),
])

/** How to write a frame. Level 0 stores the bytes as they are. */
export interface Settings {
  readonly compressor: Compressor
  readonly level: number
  readonly typeSize: number
  readonly chunkBytes?: number
}

const lengthOf = (parts: Uint8Array[]): number => parts.reduce((total, part) => total + part.length, 0)

/** The table of block offsets, and then each block as one stream. */
function compressBlocks(bytes: Uint8Array, blockBytes: number, settings: Settings): Uint8Array[] {
  const table = new Uint8Array(4 * Math.ceil(bytes.length / blockBytes))
  const parts: Uint8Array[] = [table]
  let at = CHUNK.end + table.length
  for (let index = 0; index * blockBytes < bytes.length; index++) {
    const block = shuffleBlock(
      bytes.subarray(index * blockBytes, (index + 1) * blockBytes),
      settings.typeSize,
    )
    const compressed = settings.compressor.compress(block, settings.level)
    // A stream as long as its block is read as plain bytes.
    const stream = compressed && compressed.length < block.length ? compressed : block
    const size = new Uint8Array(4)
    viewOf(size).setInt32(0, stream.length, true)
    viewOf(table).setInt32(4 * index, at, true)
    parts.push(size, stream)
    at += size.length + stream.length
  }
  return parts
}

function writeChunk(bytes: Uint8Array, settings: Settings): Uint8Array[] {
  const { compressor, level, typeSize } = settings
  const most = Math.min(BLOCK_BYTES, bytes.length)
  const blockBytes = most - (most % typeSize) || most
  const blocks = level > 0 ? compressBlocks(bytes, blockBytes, settings) : [bytes]
  const isVerbatim = lengthOf(blocks) >= bytes.length
  const body = isVerbatim ? [bytes] : blocks

  const header = new Uint8Array(CHUNK.end)
  header.set(CHUNK_VERSIONS)
  header[CHUNK.flags] =
    FLAGS.longHeader | (isVerbatim ? FLAGS.verbatim : FLAGS.unsplit | (compressor.format << 5))
  header[CHUNK.typeSize] = typeSize
  header[CHUNK.lastFilter] = BYTE_SHUFFLE
  header[CHUNK.compressorId] = compressor.id
  const view = viewOf(header)
  view.setInt32(CHUNK.decodedBytes, bytes.length, true)
  view.setInt32(CHUNK.blockBytes, blockBytes, true)
  view.setInt32(CHUNK.storedBytes, CHUNK.end + lengthOf(body), true)
  return [header, ...body]
}

/** Writes a contiguous frame, with the byte shuffle. */
export function writeFrame(bytes: Uint8Array, settings: Settings): Uint8Array {
  const { compressor, level, typeSize, chunkBytes: most = CHUNK_BYTES } = settings
  const chunkBytes = Math.min(bytes.length, most - (most % typeSize))
  const chunks: Uint8Array[][] = []
  for (let at = 0; at < bytes.length; at += chunkBytes) {
    chunks.push(writeChunk(bytes.subarray(at, at + chunkBytes), settings))
  }
  const offsets = new Uint8Array(8 * chunks.length)
  let storedBytes = 0
  for (const [index, chunk] of chunks.entries()) {
    viewOf(offsets).setBigUint64(8 * index, BigInt(storedBytes), true)
    storedBytes += lengthOf(chunk)
  }
  const index = chunks.length > 0 ? writeChunk(offsets, { compressor, level: 0, typeSize: 8 }) : []

  const parts = [Uint8Array.from(HEADER), ...chunks.flat(), ...index, TRAILER]
  const frame = allocateOwned(lengthOf(parts))
  let at = 0
  for (const part of parts) {
    frame.set(part, at)
    at += part.length
  }
  const view = viewOf(frame)
  view.setBigUint64(FRAME.frameBytes, BigInt(frame.length))
  view.setBigUint64(FRAME.decodedBytes, BigInt(bytes.length))
  view.setBigUint64(FRAME.storedBytes, BigInt(storedBytes))
  view.setInt32(FRAME.typeSize, typeSize)
  view.setInt32(FRAME.chunkBytes, chunkBytes)
  frame[FRAME.compressor] = (level << 4) | compressor.id
  frame[FRAME.lastFilter] = BYTE_SHUFFLE
  frame[FRAME.compressorId] = compressor.id
  return frame
}
