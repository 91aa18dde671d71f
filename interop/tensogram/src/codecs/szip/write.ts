import type { BitWriter } from './bits.js'
import { type Layout, REST_OF_SEGMENT, SEGMENT } from './layout.js'

/** Writes an interval's codes, which fill whole blocks. No block takes more than its id and plain samples. */
export function writeInterval(writer: BitWriter, codes: Uint32Array, layout: Layout): void {
  const { bits, blockSize, idBits, predicts } = layout
  for (let start = 0; start < codes.length; ) {
    const first = predicts && start === 0 ? 1 : start
    let end = start + blockSize
    let sum = 0
    for (let at = first; at < end; at++) sum += codes[at]

    if (sum === 0) {
      const segmentSize = SEGMENT * blockSize
      const limit = Math.min(codes.length, start - (start % segmentSize) + segmentSize)
      while (end < limit && codes[end] === 0) end++
      end -= end % blockSize
      const blocks = (end - start) / blockSize
      writer.write(0, idBits + 1)
      if (first > start) writer.write(codes[0], bits)
      writer.unary(blocks <= REST_OF_SEGMENT ? blocks - 1 : end === limit ? REST_OF_SEGMENT : blocks)
    } else {
      const lowBits = bestSplit(codes, first, end, sum, layout)
      if (lowBits === undefined) {
        writer.write(-1, idBits)
        for (let at = start; at < end; at++) writer.write(codes[at], bits)
      } else {
        writer.write(lowBits + 1, idBits)
        if (first > start) writer.write(codes[0], bits)
        for (let at = first; at < end; at++) writer.unary(codes[at] >>> lowBits)
        if (lowBits > 0) for (let at = first; at < end; at++) writer.write(codes[at], lowBits)
      }
    }
    start = end
  }
  if (layout.padded && writer.position % 8) writer.write(0, 8 - (writer.position % 8))
}

/** The number of low bits that makes a block shortest; undefined if plain samples are no longer. */
function bestSplit(
  codes: Uint32Array,
  start: number,
  end: number,
  sum: number,
  { bits, idBits }: Layout,
): number | undefined {
  const count = end - start
  // The best split is within one of the logarithm of the mean.
  const guess = 31 - Math.clz32(Math.max(1, sum / count))
  const most = Math.min(guess + 1, (1 << idBits) - 3)
  let best: number | undefined
  let shortest = count * bits
  for (let lowBits = Math.max(0, most - 2); lowBits <= most; lowBits++) {
    let length = count * (lowBits + 1)
    for (let at = start; at < end; at++) length += codes[at] >>> lowBits
    if (length < shortest) {
      shortest = length
      best = lowBits
    }
  }
  return best
}
