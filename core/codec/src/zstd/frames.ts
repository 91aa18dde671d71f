// The outline of zstd data (RFC 8878), which tells how much it can hold before anything is allocated.
import { hex, readUint32, readUint64 } from '../bytes.js'
import { TensoError, truncated } from '../errors.js'

const MAGIC = 0xfd2fb528
/** With any value in the lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a50
const MAX_BLOCK_BYTES = 128 * 1024
const BLOCK_HEADER_BYTES = 3
const Has = { singleSegment: 0x20, checksum: 4 }
const Block = { raw: 0, repeated: 1, compressed: 2 }

/** One frame, and the bounds of its size after decompression. They are equal if it states its size. */
export interface Frame {
  bytes: Uint8Array
  least: number
  most: number
}

/** The error for data that is not what zstd writes. */
export function corrupt(problem: string, cause?: unknown): TensoError {
  return new TensoError(
    'CORRUPT_COMPRESSION',
    `the zstd data is corrupt: ${problem}`,
    cause ? { cause } : undefined,
  )
}

/** The frames that make up the input, less the skippable ones. It reads only headers. */
export function splitFrames(bytes: Uint8Array): Frame[] {
  const frames: Frame[] = []
  let at = 0
  do {
    need(bytes, at + 8)
    const magic = readUint32(bytes, at)
    if (magic === MAGIC) {
      const frame = readFrame(bytes, at)
      frames.push(frame)
      at += frame.bytes.length
    } else if (magic >>> 4 === SKIPPABLE_MAGIC >>> 4) at = need(bytes, at + 8 + readUint32(bytes, at + 4))
    else throw corrupt(`a frame starts with ${hex(bytes.subarray(at, at + 4))}, not 28 b5 2f fd`)
  } while (at < bytes.length)
  return frames
}

function readFrame(bytes: Uint8Array, start: number): Frame {
  const flags = bytes[start + 4]
  const windowBytes = flags & Has.singleSegment ? 0 : 1
  const sizeAt = start + 5 + windowBytes + [0, 1, 2, 4][flags & 3]
  const sizeBytes = [1 - windowBytes, 2, 4, 8][flags >> 6]
  let [at, least, most] = [sizeAt + sizeBytes, 0, 0]

  for (let isLast = false; !isLast; ) {
    need(bytes, at + BLOCK_HEADER_BYTES)
    const header = readUint32(bytes, at) & 0xff_ffff
    const [kind, length] = [(header >> 1) & 3, header >> 3]
    if (kind > Block.compressed || length > MAX_BLOCK_BYTES) throw corrupt("a block's header is not valid")
    isLast = (header & 1) === 1
    at += BLOCK_HEADER_BYTES + (kind === Block.repeated ? 1 : length)
    least += kind === Block.compressed ? 0 : length
    most += kind === Block.compressed ? MAX_BLOCK_BYTES : length
  }
  const frame = bytes.subarray(start, need(bytes, at + (flags & Has.checksum ? 4 : 0)))
  if (sizeBytes === 0) return { bytes: frame, least, most }

  const stated = statedSize(bytes, sizeAt, sizeBytes)
  if (stated < least || stated > most) throw corrupt(`a frame cannot hold the ${stated} bytes that it states`)
  return { bytes: frame, least: stated, most: stated }
}

function statedSize(bytes: Uint8Array, at: number, width: number): number {
  if (width === 1) return bytes[at]
  if (width === 2) return 256 + bytes[at] + 256 * bytes[at + 1]
  return width === 4 ? readUint32(bytes, at) : readUint64(bytes, at)
}

function need(bytes: Uint8Array, end: number): number {
  if (end > bytes.length) throw truncated('the zstd data', end, bytes.length)
  return end
}
