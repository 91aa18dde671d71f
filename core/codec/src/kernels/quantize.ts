import type { Kernels } from '../platform/types.js'
import { bitsOf } from './halves.js'

const { fround } = Math

/** Adding this and taking it away rounds a small number of either sign to the nearest even integer. */
const ROUNDER = 1.5 * 2 ** 52
const PLAIN_NAN = 0x7fc00000

/** See `Kernels.quantize`. Each `fround` is a float32 operation of NumPy's. */
export const quantize: Kernels['quantize'] = (values, data, scales, zeros, run, bits, signed) => {
  const lo = signed ? -(1 << (bits - 1)) : 0
  const hi = lo + (1 << bits) - 1
  // The outputs hold each block's bounds until they are fitted.
  if (!bound(values, run, zeros, scales)) return false
  for (let block = 0; block < scales.length; block++) {
    const min = zeros[block]
    const scale = fround((scales[block] - min) / (hi - lo))
    scales[block] = scale || 1
    if (scale) zeros[block] = lo - fround(min / scale)
    // A constant block is stored as itself if it is a level, and else in the zero point.
    else zeros[block] = Number.isInteger(min) && min >= lo && min <= hi ? 0 : -min
  }
  for (let i = 0, block = 0; i < values.length; block = block + 1 < scales.length ? block + 1 : 0) {
    const scale = scales[block]
    const zero = zeros[block]
    for (const end = Math.min(i + run, values.length); i < end; i++) {
      const exact = fround(fround(values[i] / scale) + zero)
      const level = Math.min(Math.max(exact, lo), hi) + ROUNDER - ROUNDER
      if (bits === 8) data[i] = level
      else if (i & 1) data[(i - 1) / 2] |= level << 4
      else data[i / 2] = level & 15
    }
  }
  return true
}

/** See `Kernels.dequantize`. */
export const dequantize: Kernels['dequantize'] = (values, data, scales, zeros, run, bits, signed) => {
  const sign = signed ? 1 << (bits - 1) : 0
  const words = bitsOf(values)
  for (let i = 0, block = 0; i < values.length; block = block + 1 < scales.length ? block + 1 : 0) {
    const scale = scales[block]
    const zero = zeros[block]
    for (const end = Math.min(i + run, values.length); i < end; i++) {
      const code = bits === 8 ? data[i] : (data[(i - (i & 1)) / 2] >> (4 * (i & 1))) & 15
      const value = fround((code ^ sign) - sign - zero) * scale
      if (Number.isNaN(value)) words[i] = PLAIN_NAN
      else values[i] = value
    }
  }
}

/** Finds each block's least and greatest value. False if a value is not finite. */
function bound(values: Float32Array, run: number, mins: Float32Array, maxes: Float32Array): boolean {
  mins.fill(Number.POSITIVE_INFINITY)
  maxes.fill(Number.NEGATIVE_INFINITY)
  for (let i = 0, block = 0; i < values.length; block = block + 1 < mins.length ? block + 1 : 0) {
    let min = mins[block]
    let max = maxes[block]
    for (const end = Math.min(i + run, values.length); i < end; i++) {
      const value = values[i]
      if (!Number.isFinite(value)) return false
      if (value < min) min = value
      if (value > max) max = value
    }
    mins[block] = min
    maxes[block] = max
  }
  return true
}
