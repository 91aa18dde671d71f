import { formatFloat } from '../scalars.js'
import type { Output } from './output.js'

const BILLION = 1e9
const MILLION = 1e6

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
    out.ascii(formatFloat(value))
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
