import { allocateOwned } from '#codec'
import { checkRange, damaged } from '../checks.js'
import type { CodecContext } from '../codec.js'
import { FRAME, MAGIC, viewOf } from './layout.js'
import { chunkAt, fillSpecial, readChunk } from './read-chunk.js'

/** Set in an offset's top byte, whose low bits then give the kind of a chunk that is not stored. */
const NOT_STORED = 0x80
/** Smaller chunks would have an index that is larger than the data. */
const MIN_CHUNK_BYTES = 8

interface Frame {
  readonly chunks: Uint8Array
  /** The chunk of offsets, and what follows it. */
  readonly index: Uint8Array
  readonly chunkBytes: number
  readonly typeSize: number
}

function readHeader(bytes: Uint8Array, decodedLength: number): Frame {
  if (bytes.length < FRAME.end || MAGIC.some((byte, at) => bytes[at] !== byte)) {
    throw damaged('blosc2', 'it does not start with a frame header')
  }
  const view = viewOf(bytes)
  const sizeAt = (at: number): number => Number(view.getBigUint64(at))
  if (sizeAt(FRAME.frameBytes) !== bytes.length) {
    throw damaged('blosc2', `the frame has ${bytes.length} of ${sizeAt(FRAME.frameBytes)} bytes`)
  }
  if (sizeAt(FRAME.decodedBytes) !== decodedLength) {
    throw damaged(
      'blosc2',
      `it holds ${sizeAt(FRAME.decodedBytes)} bytes, and ${decodedLength} were declared`,
    )
  }
  const start = view.getUint32(FRAME.headerBytes)
  const end = start + sizeAt(FRAME.storedBytes)
  const chunkBytes = view.getInt32(FRAME.chunkBytes)
  if (start < FRAME.end || end > bytes.length) throw damaged('blosc2', 'the chunks lie outside the frame')
  if (decodedLength > 0 && chunkBytes < Math.min(decodedLength, MIN_CHUNK_BYTES)) {
    throw damaged('blosc2', `a frame cannot have chunks of ${chunkBytes} bytes`)
  }
  const typeSize = view.getInt32(FRAME.typeSize)
  return { chunks: bytes.subarray(start, end), index: bytes.subarray(end), chunkBytes, typeSize }
}

/** Decodes `length` bytes from `start` of a frame. */
export function readFrame(
  bytes: Uint8Array,
  context: CodecContext,
  start: number,
  length: number,
): Uint8Array {
  const { decodedLength } = context
  const { chunks, index, chunkBytes, typeSize } = readHeader(bytes, decodedLength)
  checkRange(context, start, length)
  if (length === 0) return new Uint8Array(0)

  const end = start + length
  const first = Math.floor(start / chunkBytes)
  const indexChunk = chunkAt(index, 8 * Math.ceil(decodedLength / chunkBytes))
  const offsets = new Uint8Array(8 * (Math.ceil(end / chunkBytes) - first))
  readChunk(indexChunk, offsets, 8 * first)

  const output = allocateOwned(length)
  const view = viewOf(offsets)
  for (let at = 0, from = first * chunkBytes; from < end; at += 8, from += chunkBytes) {
    const target = output.subarray(Math.max(0, from - start), from + chunkBytes - start)
    const skipped = Math.max(0, start - from)
    const topByte = offsets[at + 7]
    if (topByte & NOT_STORED) fillSpecial(topByte - NOT_STORED, typeSize, target, skipped)
    else {
      const stored = chunks.subarray(Number(view.getBigUint64(at, true)))
      readChunk(chunkAt(stored, Math.min(chunkBytes, decodedLength - from)), target, skipped)
    }
  }
  return output
}
