// A mask is packed bits, the first element in the high bit. Positions may pass 2^32, so they are never shifted.
import { allocateOwned } from '#codec'

/** A mask of `count` clear bits. */
export function emptyMask(count: number): Uint8Array {
  return allocateOwned(Math.ceil(count / 8)).fill(0)
}

/** Sets one bit. */
export function setBit(mask: Uint8Array, index: number): void {
  mask[Math.floor(index / 8)] |= 0x80 >> (index & 7)
}

/** Sets the bits from `start` up to `end`. */
export function setBits(mask: Uint8Array, start: number, end: number): void {
  let at = start
  for (; at < end && (at & 7) !== 0; at++) setBit(mask, at)
  const wholeEnd = end - (end & 7)
  if (at < wholeEnd) {
    mask.fill(0xff, at / 8, wholeEnd / 8)
    at = wholeEnd
  }
  for (; at < end; at++) setBit(mask, at)
}

/** The first position from `start` whose bit is `bit`, or `end` if there is none before that. */
export function findBit(mask: Uint8Array, bit: number, start: number, end: number): number {
  if (start >= end) return end
  const flip = bit ? 0 : 0xff
  const last = Math.floor((end - 1) / 8)
  let at = Math.floor(start / 8)
  let byte = (mask[at] ^ flip) & (0xff >> (start & 7))
  while (byte === 0 && at < last) byte = mask[++at] ^ flip
  return byte === 0 ? end : Math.min(end, at * 8 + Math.clz32(byte) - 24)
}

/** Visits each run of set bits between `start` and `end`. */
export function forEachRun(
  mask: Uint8Array,
  start: number,
  end: number,
  visit: (from: number, to: number) => void,
): void {
  for (let from = findBit(mask, 1, start, end); from < end; ) {
    const to = findBit(mask, 0, from, end)
    visit(from, to)
    from = findBit(mask, 1, to, end)
  }
}
