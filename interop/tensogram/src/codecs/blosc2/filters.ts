// Filters work on one block, and leave alone the bytes that do not make a whole group of elements.
import { refused } from '../checks.js'
import { shuffle, unshuffle } from '../shuffle.js'

/** The byte shuffle's number in a header. */
export const BYTE_SHUFFLE = 1
const BIT_SHUFFLE = 2

const wholeGroups = (block: Uint8Array, size: number): Uint8Array =>
  block.subarray(0, block.length - (block.length % size))

/** The block after the byte shuffle; itself if that changes nothing. */
export function shuffleBlock(block: Uint8Array, typeSize: number): Uint8Array {
  if (typeSize === 1) return block
  const planes = shuffle(wholeGroups(block, typeSize), typeSize)
  if (planes.length === block.length) return planes
  const whole = new Uint8Array(block)
  whole.set(planes)
  return whole
}

/** Undoes a filter in place. 0 is no filter. */
export function undoFilter(filter: number, block: Uint8Array, typeSize: number): void {
  if (filter === BYTE_SHUFFLE) {
    if (typeSize > 1) block.set(unshuffle(wholeGroups(block, typeSize), typeSize))
  } else if (filter === BIT_SHUFFLE) block.set(unshuffleBits(wholeGroups(block, 8 * typeSize), typeSize))
  else if (filter !== 0) throw refused(`blosc2 filter ${filter} is neither the byte nor the bit shuffle`)
}

/** There is a row for each bit of an element, with the first element in the low bit of its first byte. */
function unshuffleBits(rows: Uint8Array, typeSize: number): Uint8Array {
  const rowBytes = rows.length / (8 * typeSize)
  const bytes = new Uint8Array(rows.length)
  for (let row = 0, at = 0; row < 8 * typeSize; row++) {
    for (let column = 0; column < rowBytes; column++) {
      let to = 8 * column * typeSize + (row >> 3)
      for (let bits = rows[at++]; bits !== 0; bits >>= 1, to += typeSize) bytes[to] |= (bits & 1) << (row & 7)
    }
  }
  return bytes
}
