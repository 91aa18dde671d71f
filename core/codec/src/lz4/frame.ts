// An LZ4 frame: a magic, a descriptor, blocks that each start with their length, and a length of 0.
import { hex, readUint32, writeUint32 } from '../bytes.js'
import { truncated } from '../errors.js'
import { xxh32 } from '../hash/xxh32.js'
import { allocateOwned } from '../memory.js'
import { compressBlock, corrupt, inflateBlock, MAX_DISTANCE, tooLong } from './block.js'

const MAGIC = 0x184d2204
const VERSION = 0x40
const Has = {
  independentBlocks: 0x20,
  blockChecksums: 0x10,
  contentSize: 8,
  contentChecksum: 4,
  dictionary: 1,
}
/** The top bit of a block's length: the block is not compressed. */
const STORED = 2 ** 31
/** No LZ4 data expands by more. */
const MAX_RATIO = 255

/** The shortest header, which tells how long the whole one is. */
export const FRAME_PREFIX_BYTES = 7
/** A block's length, and each checksum. */
export const WORD_BYTES = 4

/** What a frame's first bytes say of its layout. */
export interface FrameLayout {
  flags: number
  headerBytes: number
  maxBlockBytes: number
  /** What follows the last, zero, length. */
  trailerBytes: number
}

const blockBytesOf = (sizeCode: number): number => 4 ** sizeCode * 256
const sizeCodeFor = (length: number): number => [4, 5].find((code) => length <= blockBytesOf(code)) ?? 7
const headerChecksum = (descriptor: Uint8Array): number => (xxh32(descriptor) >>> 8) & 0xff

/** The most that `compressFrame` gives for so many bytes. */
export function frameBound(length: number): number {
  const blocks = Math.ceil(length / blockBytesOf(sizeCodeFor(length)))
  return FRAME_PREFIX_BYTES + length + WORD_BYTES * (blocks + 1)
}

/** One frame of independent blocks with no checksums, as Python's tenso writes. */
export function compressFrame(bytes: Uint8Array): Uint8Array {
  const sizeCode = sizeCodeFor(bytes.length)
  const frame = new Uint8Array(frameBound(bytes.length))
  writeUint32(frame, 0, MAGIC)
  frame.set([VERSION | Has.independentBlocks, sizeCode << 4], 4)
  frame[6] = headerChecksum(frame.subarray(4, 6))

  let at = FRAME_PREFIX_BYTES
  for (let start = 0; start < bytes.length; start += blockBytesOf(sizeCode)) {
    const block = bytes.subarray(start, start + blockBytesOf(sizeCode))
    const body = at + WORD_BYTES
    const length = compressBlock(block, frame.subarray(body, body + block.length - 1))
    if (length === undefined) frame.set(block, body)
    writeUint32(frame, at, length ?? STORED + block.length)
    at = body + (length ?? block.length)
  }
  return frame.subarray(0, at + WORD_BYTES)
}

/** Reads the `FRAME_PREFIX_BYTES` at `start`. */
export function readFrameLayout(bytes: Uint8Array, start: number): FrameLayout {
  if (readUint32(bytes, start) !== MAGIC) {
    throw corrupt(`it starts with ${hex(bytes.subarray(start, start + 4))}, not 04 22 4d 18`)
  }
  const flags = bytes[start + 4]
  const sizeCode = bytes[start + 5] >> 4
  if ((flags & 0xc2) !== VERSION || sizeCode < 4 || sizeCode > 7) throw corrupt('its descriptor is unknown')
  if (flags & Has.dictionary) throw corrupt('it needs a dictionary')
  return {
    flags,
    headerBytes: FRAME_PREFIX_BYTES + (flags & Has.contentSize ? 8 : 0),
    maxBlockBytes: blockBytesOf(sizeCode),
    trailerBytes: flags & Has.contentChecksum ? WORD_BYTES : 0,
  }
}

/** How many bytes follow a block's length word, its checksum included; undefined for the word that ends the frame. */
export function blockBytes(word: number, layout: FrameLayout): number | undefined {
  if (word === 0) return undefined
  const length = word % STORED
  if (length > layout.maxBlockBytes)
    throw corrupt(`a block has ${length} bytes of at most ${layout.maxBlockBytes}`)
  return length + (layout.flags & Has.blockChecksums ? WORD_BYTES : 0)
}

/** Where the frame at `start` ends, which must be by `limit`. It reads only the lengths. */
export function frameEnd(bytes: Uint8Array, start: number, limit: number): number {
  const need = (end: number): number => {
    if (end > limit) throw truncated('the LZ4 frame', end - start, limit - start)
    return end
  }
  need(start + FRAME_PREFIX_BYTES)
  const layout = readFrameLayout(bytes, start)
  for (let at = start + layout.headerBytes; ; ) {
    const body = need(at + WORD_BYTES)
    const length = blockBytes(readUint32(bytes, at), layout)
    if (length === undefined) return need(body + layout.trailerBytes)
    at = body + length
  }
}

/** Decompresses the frame at `start` into aligned memory of its own. It must hold exactly `decodedLength` bytes. */
export function inflateFrame(
  bytes: Uint8Array,
  start: number,
  limit: number,
  decodedLength: number,
): { data: Uint8Array<ArrayBuffer>; end: number } {
  const end = frameEnd(bytes, start, limit)
  if (decodedLength > MAX_RATIO * (end - start)) {
    throw corrupt(`${end - start} bytes cannot hold the ${decodedLength} that were declared`)
  }
  const layout = readFrameLayout(bytes, start)
  const { flags } = layout
  let at = start + layout.headerBytes
  checkHeader(bytes.subarray(start, at), flags, decodedLength)

  const data = allocateOwned(decodedLength)
  let written = 0
  for (let word = readUint32(bytes, at); word !== 0; word = readUint32(bytes, at)) {
    const block = bytes.subarray(at + WORD_BYTES, at + WORD_BYTES + (word % STORED))
    at += WORD_BYTES + (blockBytes(word, layout) as number)
    if (flags & Has.blockChecksums) verify(block, readUint32(bytes, at - WORD_BYTES))

    // Each block sees only what it may touch, which also keeps its indices small integers.
    const history = flags & Has.independentBlocks ? 0 : Math.min(written, MAX_DISTANCE)
    const window = data.subarray(written - history, written + layout.maxBlockBytes)
    if (word < STORED) written += inflateBlock(block, window, history) - history
    else if (block.length > decodedLength - written) throw tooLong()
    else {
      data.set(block, written)
      written += block.length
    }
  }
  if (written < decodedLength) throw corrupt(`it holds ${written} bytes, and ${decodedLength} were declared`)
  if (flags & Has.contentChecksum) verify(data, readUint32(bytes, end - WORD_BYTES))
  return { data, end }
}

function checkHeader(header: Uint8Array, flags: number, decodedLength: number): void {
  if (headerChecksum(header.subarray(4, -1)) !== header.at(-1))
    throw corrupt("its header's checksum is wrong")
  if (!(flags & Has.contentSize)) return
  const stated = readUint32(header, 6) + readUint32(header, 10) * 2 ** 32
  if (stated !== decodedLength) throw corrupt(`it holds ${stated} bytes, and ${decodedLength} were declared`)
}

function verify(bytes: Uint8Array, checksum: number): void {
  if (xxh32(bytes) !== checksum) throw corrupt('a checksum is wrong')
}
