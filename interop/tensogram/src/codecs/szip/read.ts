import { damaged } from '../checks.js'
import type { BitReader } from './bits.js'
import { type Layout, REST_OF_SEGMENT, SEGMENT } from './layout.js'

/** Reads the blocks that hold an interval's first `count` codes. `codes` has room for a whole interval. */
export function readInterval(reader: BitReader, codes: Uint32Array, count: number, layout: Layout): void {
  const { bits, blockSize, idBits, predicts } = layout
  const plainId = (1 << idBits) - 1
  for (let start = 0; start < count; ) {
    const id = reader.read(idBits)
    const isPaired = id === 0 && reader.read(1) === 1
    let at = start
    let end = start + blockSize
    if (predicts && start === 0) codes[at++] = reader.read(bits)

    if (id === plainId) for (; at < end; at++) codes[at] = reader.read(bits)
    else if (id > 0) readSplit(reader, codes, at, end, id - 1, bits)
    else if (isPaired) readPairs(reader, codes, at, end, bits)
    else {
      end = endOfZeros(reader.unary(), start, layout)
      codes.fill(0, at, end)
    }
    reader.checkEnd()
    start = end
  }
  if (layout.padded) reader.position = Math.ceil(reader.position / 8) * 8
}

const tooWide = (bits: number): Error => damaged('szip', `a sample does not fit in ${bits} bits`)

function readSplit(
  reader: BitReader,
  codes: Uint32Array,
  start: number,
  end: number,
  lowBits: number,
  bits: number,
): void {
  let highParts = 0
  for (let at = start; at < end; at++) {
    const high = reader.unary()
    highParts |= high
    codes[at] = high << lowBits
  }
  if (32 - Math.clz32(highParts) + lowBits > bits) throw tooWide(bits)
  if (lowBits > 0) for (let at = start; at < end; at++) codes[at] |= reader.read(lowBits)
}

/** The second extension: one number for each pair, counted along the diagonals. */
function readPairs(reader: BitReader, codes: Uint32Array, start: number, end: number, bits: number): void {
  for (let at = start & ~1; at < end; at += 2) {
    let second = reader.unary()
    let sum = 0
    while (second > sum) second -= ++sum
    if (bits < 32 && sum >>> bits) throw tooWide(bits)
    // A reference sample has the first place of its pair.
    if (at >= start) codes[at] = sum - second
    codes[at + 1] = second
  }
}

function endOfZeros(code: number, start: number, { blockSize, intervalSize }: Layout): number {
  if (code === REST_OF_SEGMENT) {
    const segmentSize = SEGMENT * blockSize
    return Math.min(intervalSize, start - (start % segmentSize) + segmentSize)
  }
  const end = start + blockSize * (code < REST_OF_SEGMENT ? code + 1 : code)
  if (end > intervalSize) throw damaged('szip', 'a run of zeros passes the end of its interval')
  return end
}
