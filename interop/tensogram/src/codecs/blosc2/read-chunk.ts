import { damaged, refused } from '../checks.js'
import { undoFilter } from './filters.js'
import { CHUNK, FLAGS, viewOf } from './layout.js'
import { inflateStream } from './streams.js'

/** Chunks that store no blocks. */
const SPECIAL = { zeros: 1, nan: 2, repeated: 3, unwritten: 4 } as const
const USES_DICTIONARY = 1
const NAN_BYTES = new Map([
  [4, Uint8Array.of(0, 0, 0xc0, 0x7f)],
  [8, Uint8Array.of(0, 0, 0, 0, 0, 0, 0xf8, 0x7f)],
])

/** Fills `target` with the bytes from `start` of a chunk that is one `value` over and over. */
export function fillSpecial(
  kind: number,
  typeSize: number,
  target: Uint8Array,
  start: number,
  value?: Uint8Array,
): void {
  if (kind === SPECIAL.zeros || kind === SPECIAL.unwritten) {
    target.fill(0)
    return
  }
  const element =
    kind === SPECIAL.nan ? NAN_BYTES.get(typeSize) : kind === SPECIAL.repeated ? value : undefined
  if (element?.length !== typeSize) throw damaged('blosc2', `a special chunk of kind ${kind} has no value`)
  for (let i = 0; i < target.length; i++) target[i] = element[(start + i) % typeSize]
}

/** The chunk that `bytes` start with, which must say that it holds `decodedBytes`. */
export function chunkAt(bytes: Uint8Array, decodedBytes: number): Uint8Array {
  if (bytes.length < CHUNK.end) throw damaged('blosc2', 'a chunk lies outside the frame')
  const view = viewOf(bytes)
  const stored = view.getInt32(CHUNK.storedBytes, true)
  const stated = view.getInt32(CHUNK.decodedBytes, true)
  if (stored < CHUNK.end || stored > bytes.length) throw damaged('blosc2', 'a chunk ends outside the frame')
  if (stated !== decodedBytes) throw damaged('blosc2', `a chunk holds ${stated} bytes, not ${decodedBytes}`)
  if ((bytes[CHUNK.flags] & FLAGS.longHeader) !== FLAGS.longHeader || bytes[CHUNK.typeSize] === 0) {
    throw damaged('blosc2', 'a chunk has no Blosc2 header')
  }
  if (bytes[CHUNK.moreFlags] & USES_DICTIONARY) throw refused('blosc2 chunks with a dictionary are not read')
  return bytes.subarray(0, stored)
}

/** Fills `target` with a chunk's bytes from `start`, and decodes only the blocks that hold them. */
export function readChunk(chunk: Uint8Array, target: Uint8Array, start: number): void {
  const view = viewOf(chunk)
  const decodedBytes = view.getInt32(CHUNK.decodedBytes, true)
  const body = chunk.subarray(CHUNK.end)
  const end = start + target.length
  const special = (chunk[CHUNK.moreFlags] >> 4) & 7
  if (special) {
    fillSpecial(special, chunk[CHUNK.typeSize], target, start, body)
    return
  }
  if (chunk[CHUNK.flags] & FLAGS.verbatim) {
    if (body.length !== decodedBytes) throw damaged('blosc2', 'an uncompressed chunk misstates its size')
    target.set(body.subarray(start, end))
    return
  }

  const blockBytes = view.getInt32(CHUNK.blockBytes, true)
  if (blockBytes <= 0 || 4 * Math.ceil(decodedBytes / blockBytes) > body.length) {
    throw damaged('blosc2', `a chunk cannot have blocks of ${blockBytes} bytes`)
  }
  for (let index = Math.floor(start / blockBytes); index * blockBytes < end; index++) {
    const from = index * blockBytes
    const to = Math.min(from + blockBytes, decodedBytes)
    const isWanted = from >= start && to <= end
    const block = isWanted ? target.subarray(from - start, to - start) : new Uint8Array(to - from)
    const isSplit = block.length === blockBytes && !(chunk[CHUNK.flags] & FLAGS.unsplit)
    readBlock(chunk, view.getInt32(CHUNK.end + 4 * index, true), block, isSplit)
    if (!isWanted)
      target.set(block.subarray(Math.max(0, start - from), end - from), Math.max(0, from - start))
  }
}

function readBlock(chunk: Uint8Array, offset: number, block: Uint8Array, isSplit: boolean): void {
  const view = viewOf(chunk)
  const typeSize = chunk[CHUNK.typeSize]
  const streamBytes = isSplit ? block.length / typeSize : block.length
  if (!Number.isInteger(streamBytes)) throw damaged('blosc2', 'a block is not whole elements')
  let at = offset
  const take = (length: number): number => {
    if (at < CHUNK.end || at + length > chunk.length)
      throw damaged('blosc2', 'a stream lies outside its chunk')
    at += length
    return at - length
  }
  for (let from = 0; from < block.length; from += streamBytes) {
    const stream = block.subarray(from, from + streamBytes)
    const size = view.getInt32(take(4), true)
    if (size > 0) {
      const stored = chunk.subarray(take(size), at)
      if (size === streamBytes) stream.set(stored)
      else inflateStream(chunk[CHUNK.flags] >> 5, stored, stream)
    } else if (size === 0) stream.fill(0)
    else if (size >= -255 && chunk[take(1)] & 1) stream.fill(-size)
    else throw damaged('blosc2', 'a stream is neither data nor a run of one byte')
  }
  for (let slot: number = CHUNK.lastFilter; slot >= CHUNK.firstFilter; slot--) {
    undoFilter(chunk[slot], block, typeSize)
  }
}
