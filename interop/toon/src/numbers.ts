// Which numerals a JavaScript number holds, and what becomes of the rest.
import { shorten, ToonDecodeError } from './errors.js'

const MAX_PRECISION = 100

/** Whether the nearest number prints as the same value, and no 64-bit integer could be mistaken for it. */
export function fitsNumber(numeral: string): boolean {
  const value = Number(numeral)
  if (isInteger(numeral) && Math.abs(value) <= 2 ** 64) return Number.isSafeInteger(value)
  return Number.isFinite(value) && isSame(numeral, String(value))
}

/** The value of a numeral that fails `fitsNumber`, with every digit kept. */
export function exactValue(numeral: string, line: number): bigint | number {
  if (isInteger(numeral)) return BigInt(numeral)
  // As C's "%.17g" writes a double: longer than it need be, but each digit is the double's own.
  const value = Number(numeral)
  const precision = Math.min(scientific(numeral).digits.length, MAX_PRECISION)
  if (Number.isFinite(value) && isSame(numeral, value.toPrecision(precision))) return value
  const wayOut = 'pass parseNumber: String to keep its digits, or parseNumber: Number to round it'
  throw new ToonDecodeError('LOSSY_CAST', `${shorten(numeral)} would be read as ${value}: ${wayOut}`, line)
}

function isInteger(numeral: string): boolean {
  return /^-?\d+$/.test(numeral)
}

function isSame(first: string, second: string): boolean {
  if (first === second) return true
  const [a, b] = [scientific(first), scientific(second)]
  return a.digits === b.digits && (a.digits === '' || a.exponent === b.exponent)
}

/** The digits with no zero at either end, and the place of the first. */
function scientific(numeral: string): { digits: string; exponent: number } {
  const [mantissa, power = '0'] = numeral.replace(/^-/, '').split(/e/i)
  const [whole, fraction = ''] = mantissa.split('.')
  const all = whole + fraction
  const start = all.search(/[1-9]|$/)
  let end = all.length
  while (end > start && all[end - 1] === '0') end--
  return { digits: all.slice(start, end), exponent: Number(power) + whole.length - start }
}
