// Tells from a number's text what can hold it, without rounding it.
import { type NumberKind, Scalar } from './values.js'

/** The digits of Arrow's widest decimal. */
export const MAX_DECIMAL_DIGITS = 76
/** No two decimals of this many digits are the same double. */
const SURE_DIGITS = 15
const PARTS = /^-?(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i

/** A number's digits from the first that is not 0, and how many of them come before the point. */
interface Digits {
  digits: string
  point: number
}

/** The number that JSON or TOON spells so, as the narrowest kind that keeps its value. */
export function numberOf(text: string): Scalar {
  if (!/[.e]/i.test(text)) {
    if (text === '-0') return new Scalar('float', '-0.0')
    const fits = text.length < 19 || (text.length < 21 && BigInt.asIntN(64, BigInt(text)) === BigInt(text))
    return new Scalar(fits ? 'int' : 'decimal', text)
  }
  return new Scalar(readsBack(text) ? 'float' : 'decimal', text)
}

/** A double, spelled so that it does not pass for an int. */
export function floatOf(value: number): Scalar {
  if (!Number.isFinite(value)) return new Scalar('float', value > 0 ? 'inf' : value < 0 ? '-inf' : 'nan')
  const text = Object.is(value, -0) ? '-0' : String(value)
  return new Scalar('float', /[.e]/.test(text) ? text : `${text}.0`)
}

export function isNumberKind(kind: string): kind is NumberKind {
  return kind === 'int' || kind === 'float' || kind === 'decimal'
}

export function isNonFinite({ kind, text }: Scalar): boolean {
  return kind === 'float' && (text === 'nan' || text.endsWith('inf'))
}

/** The double of an int or a float. */
export function doubleOf({ text }: Scalar): number {
  return Number(text.replace('inf', 'Infinity'))
}

/** How many digits a finite number has before and after its point, once it is written out. */
export function widthOf(text: string): { whole: number; scale: number } {
  const { digits, point } = digitsOf(text)
  return { whole: Math.max(point, 0), scale: Math.max(digits.length - point, 0) }
}

/** A finite number without its exponent. Check its width first: `1e999999999` is a short text. */
export function writtenOut(text: string): string {
  if (!/e/i.test(text)) return text
  const { digits, point } = digitsOf(text)
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0'
  const fraction = point < 0 ? '0'.repeat(-point) + digits : digits.slice(point)
  return `${text.startsWith('-') ? '-' : ''}${whole}${fraction && '.'}${fraction}`
}

/** Whether the nearest double prints as the same number. */
function readsBack(text: string): boolean {
  if (text.length <= SURE_DIGITS && !/e/i.test(text)) return true
  const double = Number(text)
  if (!Number.isFinite(double)) return false
  const printed = String(double)
  if (printed === text) return true
  const [ours, theirs] = [digitsOf(text), digitsOf(printed)]
  if (double === 0) return ours.digits === ''
  const length = Math.max(ours.digits.length, theirs.digits.length)
  return ours.point === theirs.point && ours.digits.padEnd(length, '0') === theirs.digits.padEnd(length, '0')
}

function digitsOf(text: string): Digits {
  const [, whole, fraction, exponent = '0'] = PARTS.exec(text) as RegExpExecArray
  const digits = (whole + fraction).replace(/^0+/, '')
  if (digits === '') return { digits, point: exponent === '0' ? -fraction.length : 0 }
  return { digits, point: digits.length - fraction.length + Number(exponent) }
}
