import { type Digits, shortestDigits } from '../long-floats.js'
import { formatFloat } from '../scalars.js'
import type { Output } from './output.js'

const BILLION = 1e9
const MILLION = 1e6
const MINUS = 0x2d
const ZERO = 0x30
const POINT = 0x2e
const digits: Digits = { high: 0, low: 0, places: 0 }

/** Writes a safe integer. */
export function writeInt(out: Output, value: number): void {
  if (value < 0) out.ascii('-')
  const size = Math.abs(value)
  if (size < BILLION) {
    out.digits(size, 1)
    return
  }
  const low = size % BILLION
  out.digits((size - low) / BILLION, 1)
  out.digits(low, 9)
}

/** Writes the shortest text that reads back as this float. */
export function writeFloat(out: Output, value: number): void {
  const size = Math.abs(value)
  const millionths = Math.round(size * MILLION)
  // No two decimals of up to 15 digits are the same float, so one that reads back as it is its shortest form.
  if (!(size >= 1e-4 && size < BILLION && millionths / MILLION === size)) {
    if (shortestDigits(size, digits)) writeDigits(out, value < 0)
    else out.ascii(formatFloat(value))
    return
  }
  const whole = Math.floor(size)
  let fraction = (millionths - whole * MILLION) | 0
  let width = 6
  for (; width > 1 && fraction % 10 === 0; width--) fraction = (fraction / 10) | 0
  if (value < 0) out.ascii('-')
  out.digits(whole, 1)
  out.ascii('.')
  out.digits(fraction, width)
}

function writeDigits(out: Output, negative: boolean): void {
  const bytes = out.reserve(32)
  if (negative) bytes[out.length++] = MINUS
  const { high, low, places } = digits
  const point = out.length + Math.max(17 - places, 1)
  let end = point + 1 + places
  let rest = low | 0
  for (let at = end - 1, count = 0; at >= out.length; at--) {
    if (at === point) continue
    if (count++ === 8) rest = high | 0
    const tenth = (rest / 10) | 0
    bytes[at] = ZERO + rest - tenth * 10
    rest = tenth
  }
  bytes[point] = POINT
  while (end > point + 2 && bytes[end - 1] === ZERO) end--
  out.length = end
}
