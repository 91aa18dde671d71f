// The shuffle filter: every element's first byte, then every second byte, and so on.
import { allocateOwned, describe } from '#codec'
import { EncodingError, MetadataError } from '../errors.js'

/** The elements that are turned at a time, so that they stay in the cache from one byte plane to the next. */
const TILE = 2048

/** Checks a descriptor's `shuffle_element_size`. */
export function readShuffleSize(keys: Readonly<Record<string, unknown>>): number {
  const size = keys.shuffle_element_size
  if (typeof size === 'number' && Number.isSafeInteger(size) && size > 0) return size
  const found = typeof size === 'number' ? size : describe(size)
  throw new MetadataError(`shuffle_element_size is ${found}: the shuffle filter needs a positive integer`)
}

/** Splits elements into byte planes, in new memory. */
export function shuffle(bytes: Uint8Array, elementSize: number): Uint8Array<ArrayBuffer> {
  const count = countOf(bytes, elementSize)
  const planes = allocateOwned(bytes.length)
  for (let first = 0; first < count; first += TILE) {
    const length = Math.min(TILE, count - first)
    for (let plane = 0; plane < elementSize; plane++) {
      let from = first * elementSize + plane
      const start = plane * count + first
      for (let to = start; to < start + length; to++, from += elementSize) planes[to] = bytes[from]
    }
  }
  return planes
}

/** Joins byte planes into elements, in aligned memory of their own. */
export function unshuffle(planes: Uint8Array, elementSize: number): Uint8Array<ArrayBuffer> {
  const count = countOf(planes, elementSize)
  const bytes = allocateOwned(planes.length)
  for (let first = 0; first < count; first += TILE) {
    const length = Math.min(TILE, count - first)
    for (let plane = 0; plane < elementSize; plane++) {
      let to = first * elementSize + plane
      const start = plane * count + first
      for (let from = start; from < start + length; from++, to += elementSize) bytes[to] = planes[from]
    }
  }
  return bytes
}

function countOf(bytes: Uint8Array, elementSize: number): number {
  if (bytes.length % elementSize === 0) return bytes.length / elementSize
  throw new EncodingError(
    `shuffle_element_size is ${elementSize}, which does not divide ${bytes.length} bytes`,
  )
}
