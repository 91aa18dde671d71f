import type { Tensor } from 'tenso-js'
import { blocksOf, isComplex, isWide } from './numbers.js'

const BINS = 12

/** A summary of a tensor. All but the two counts tell of its finite elements, and are null if it has none. */
export interface Stats {
  min: number | bigint | null
  max: number | bigint | null
  mean: number | null
  nanCount: number
  infCount: number
  /** The counts in bins of equal width, from `min` to `max`. */
  histogram: number[] | null
}

/** Summarises a tensor in two passes. A complex element counts as its magnitude. */
export function statsOf(tensor: Tensor): Stats {
  let [min, max, finite, nanCount] = [Infinity, -Infinity, 0, 0]
  for (const block of realBlocks(tensor)) {
    const part = rangeOf(block)
    min = Math.min(min, part.min)
    max = Math.max(max, part.max)
    finite += part.finite
    nanCount += part.nans
  }
  const counts = { nanCount, infCount: tensor.size - finite - nanCount }
  if (finite === 0) return { min: null, max: null, mean: null, ...counts, histogram: null }

  // Scaled down, doubles near their limit overflow neither a sum nor a difference.
  const scale = Math.max(-min, max) > 2 ** 900 ? 2 ** -64 : 1
  const bins = new Float64Array(BINS)
  let sum = 0
  for (const block of realBlocks(tensor)) sum += tally(block, bins, scale, min * scale, max * scale)
  const range = isWide(tensor) ? exactRange(tensor.data as BigInt64Array) : { min, max }
  return { ...range, mean: sum / finite / scale, ...counts, histogram: Array.from(bins) }
}

function* realBlocks(tensor: Tensor): Generator<Float64Array> {
  if (!isComplex(tensor)) return yield* blocksOf(tensor)
  for (const pairs of blocksOf(tensor, true)) {
    yield pairs.subarray(0, pairs.length / 2).map((_, i) => Math.hypot(pairs[2 * i], pairs[2 * i + 1]))
  }
}

function rangeOf(block: Float64Array): { min: number; max: number; finite: number; nans: number } {
  let min = Infinity
  let max = -Infinity
  let finite = 0
  let nans = 0
  for (let i = 0; i < block.length; i++) {
    const value = block[i]
    if (Number.isFinite(value)) {
      if (value < min) min = value
      if (value > max) max = value
      finite++
    } else if (Number.isNaN(value)) nans++
  }
  return { min, max, finite, nans }
}

/** Counts the finite elements, times `scale`, into `bins`, and gives their sum. */
function tally(block: Float64Array, bins: Float64Array, scale: number, low: number, high: number): number {
  const width = high - low || 1
  let sum = 0
  for (let i = 0; i < block.length; i++) {
    const value = block[i] * scale
    if (!Number.isFinite(value)) continue
    sum += value
    bins[Math.min(BINS - 1, ((BINS * (value - low)) / width) | 0)]++
  }
  return sum
}

function exactRange(data: BigInt64Array): { min: bigint; max: bigint } {
  let [min, max] = [data[0], data[0]]
  for (const value of data) {
    if (value < min) min = value
    if (value > max) max = value
  }
  return { min, max }
}
