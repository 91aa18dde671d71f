// Floats of 16 to 19 digits, in pairs of doubles: the engine's own conversions cost a string each, and most of a
// table's time. A case too close to call is left to the engine, so the results are always its own.

/** Every power of ten that a double holds exactly. */
export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`))

const SPLITTER = 2 ** 27 + 1
/** Far more than the error of the arithmetic below, in units of the last digit or of the correction. */
const MARGIN = 1e-6
const LOW_PART = 1e8
const bits = new DataView(new ArrayBuffer(8))

/** What the rounding of `a * b` took away, exactly (Dekker's product). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a)
  const bHigh = SPLITTER * b - (SPLITTER * b - b)
  const aLow = a - aHigh
  const bLow = b - bHigh
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow
}

/**
 * The double nearest to the digits of `head` (15) and then of `tail` (up to 4), with `places` of them (up to 22)
 * after the point. NaN where it lies too near the middle of two.
 */
export function nearestFloat(head: number, tail: number, tailDigits: number, places: number): number {
  const shift = POWERS_OF_TEN[tailDigits]
  const scale = POWERS_OF_TEN[places]
  const guess = (head * shift) / scale
  const rest = head * shift - guess * scale + (productError(head, shift) + tail - productError(guess, scale))
  const correction = rest / scale
  const value = guess + correction * (1 + MARGIN)
  return value === guess + correction * (1 - MARGIN) ? value : Number.NaN
}

/** 17 digits: nine in `high` and eight in `low`, with `places` of them after the point. */
export interface Digits {
  high: number
  low: number
  places: number
}

/** Fills `digits` with the shortest decimal that reads back as `size`, padded with zeros. False where it cannot. */
export function shortestDigits(size: number, digits: Digits): boolean {
  if (!(size >= 1e-4 && size < 1e15)) return false
  bits.setFloat64(0, size)
  const upper = bits.getInt32(0)
  // Below a power of two the gap to the next double is half as wide.
  if ((upper & 0xfffff) === 0 && bits.getInt32(4) === 0) return false
  const exponent = (upper >> 20) - 1023
  let places = 16 - Math.floor(exponent * Math.log10(2))
  if (size * POWERS_OF_TEN[places] >= 1e17) places--
  const scale = POWERS_OF_TEN[places]
  bits.setInt32(0, (exponent - 53 + 1023) << 20)
  bits.setInt32(4, 0)
  // Half the gap between doubles: from 0.55 to 11.2 units of the 17th digit, so it holds one multiple of 100 at most.
  const reach = bits.getFloat64(0) * scale
  const high = Math.floor((size * scale) / LOW_PART)
  const exact = size * scale - high * LOW_PART + productError(size, scale)
  for (let step = 100; step >= 1; step /= 10) {
    const low = Math.floor(exact / step + 0.5) * step
    const distance = Math.abs(low - exact)
    if (distance > reach + MARGIN) continue
    if (distance > reach - MARGIN || distance > step / 2 - MARGIN) return false
    if (low < 0 || low >= LOW_PART || high < LOW_PART || high >= 10 * LOW_PART) return false
    digits.high = high
    digits.low = low
    digits.places = places
    return true
  }
  return false
}
