// Run lengths: a byte that holds the first bit, then the length of each run as LEB128.
import { allocateOwned } from '#codec'
import { CompressionError } from '../errors.js'
import { emptyMask, findBit, setBits } from './bits.js'

/** The weight of the tenth byte of a u64, which is its last. */
const LAST_WEIGHT = 2 ** 63

/** Encodes the first `count` bits of a mask. */
export function encodeRle(mask: Uint8Array, count: number): Uint8Array {
  if (count === 0) return new Uint8Array(0)
  let length = 1
  forEachByte(mask, count, () => length++)
  const bytes = allocateOwned(length)
  bytes[0] = mask[0] >> 7
  let at = 1
  forEachByte(mask, count, (byte) => {
    bytes[at++] = byte
  })
  return bytes
}

function forEachByte(mask: Uint8Array, count: number, emit: (byte: number) => void): void {
  for (let start = 0, bit = mask[0] >> 7; start < count; bit ^= 1) {
    const end = findBit(mask, bit ^ 1, start, count)
    let rest = end - start
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) emit(0x80 | (rest & 0x7f))
    emit(rest)
    start = end
  }
}

/** Decodes runs that must come to exactly `count` bits. */
export function decodeRle(bytes: Uint8Array, count: number): Uint8Array {
  if (bytes[0] > 1) throw damaged(`its first bit is ${bytes[0]}`)
  const mask = emptyMask(count)
  let start = 0
  for (let at = 1, bit = bytes[0]; at < bytes.length; bit ^= 1) {
    let run = 0
    for (let weight = 1, more = true; more; weight *= 0x80) {
      if (at === bytes.length || weight > LAST_WEIGHT) throw damaged('a run length does not end')
      run += (bytes[at] & 0x7f) * weight
      more = bytes[at++] >= 0x80
    }
    if (run === 0 || run > count - start) throw damaged(`a run of ${run} begins at bit ${start} of ${count}`)
    if (bit) setBits(mask, start, start + run)
    start += run
  }
  if (start !== count) throw damaged(`it holds ${start} bits, and ${count} were declared`)
  return mask
}

function damaged(problem: string): Error {
  return new CompressionError(`the rle mask is damaged: ${problem}`)
}
