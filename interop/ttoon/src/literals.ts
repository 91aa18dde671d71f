// The spelling of the typed values that are kept as text or bytes. Reading and writing check the same rules.
import { decodeLeniently } from '#codec'
import { excerpt } from './errors.js'
import type { BinaryFormat } from './options.js'

export type TextKind = 'decimal' | 'uuid' | 'date' | 'time' | 'datetime'

const DATE = String.raw`\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])`
const MINUTE = String.raw`(?:[01]\d|2[0-3]):[0-5]\d`
const TIME = String.raw`${MINUTE}:[0-5]\d(?:\.\d{1,6})?`
const PATTERNS: Record<TextKind, RegExp> = {
  decimal: /^(?!-0(?:\.0+)?$)[+-]?(?:0|[1-9]\d*)(?:\.\d+)?$/,
  uuid: /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/,
  date: new RegExp(`^${DATE}$`),
  time: new RegExp(`^${TIME}$`),
  datetime: new RegExp(`^${DATE}T${TIME}(?:Z|[+-]${MINUTE})?$`),
}

const EXPECTED: Record<TextKind, string> = {
  decimal: 'digits such as 12.50, with no exponent, no leading zero and no minus before zero',
  uuid: 'lowercase hex digits in groups of 8-4-4-4-12',
  date: 'a day of the calendar as YYYY-MM-DD',
  time: 'HH:MM:SS, with at most 6 digits after the seconds',
  datetime:
    'YYYY-MM-DDTHH:MM:SS on a day of the calendar, then at most 6 more digits, and Z or ±HH:MM if zoned',
}

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'))
const HEX_CODES = Uint8Array.from(HEX_PAIRS.join(''), (digit) => digit.charCodeAt(0))
const NOT_HEX = /[^0-9a-fA-F]/
/** Few enough bytes to be the arguments of one call, and a multiple of 3, so that base64 pads only the last. */
const BASE64_CHUNK = 3 * 2048

/** Whether `text` is a value of `kind`: a decimal without its `m`, a UUID without `uuid()`. */
export function isLiteral(kind: TextKind, text: string): boolean {
  if (!PATTERNS[kind].test(text)) return false
  return (kind !== 'date' && kind !== 'datetime') || isCalendarDay(text)
}

/** The message for a text that `isLiteral` refuses. */
export function literalFault(kind: TextKind, text: string): string {
  return `invalid ${kind}: must be ${EXPECTED[kind]}; found ${excerpt(text)}`
}

function isCalendarDay(date: string): boolean {
  const day = Number(date.slice(8, 10))
  if (day <= 28) return true
  const month = Number(date.slice(5, 7))
  if (month !== 2) return day <= 30 || ![4, 6, 9, 11].includes(month)
  const year = Number(date.slice(0, 4))
  return day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
}

export function isInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value
}

/** A number where that is exact, and else the bigint. */
export function narrowInt(value: bigint): number | bigint {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : value
}

export function encodeBytes(bytes: Uint8Array, format: BinaryFormat): string {
  if (format === 'b64') {
    let text = ''
    for (let at = 0; at < bytes.length; at += BASE64_CHUNK) {
      text += btoa(String.fromCharCode(...bytes.subarray(at, at + BASE64_CHUNK)))
    }
    return text
  }
  const digits = new Uint8Array(2 * bytes.length)
  for (let at = 0; at < digits.length; at++) digits[at] = HEX_CODES[2 * bytes[at >>> 1] + (at & 1)]
  return decodeLeniently(digits)
}

/** The bytes that `text` spells; undefined if it is not valid. */
export function decodeBytes(text: string, format: BinaryFormat): Uint8Array | undefined {
  return format === 'hex' ? decodeHex(text) : decodeBase64(text)
}

function decodeHex(text: string): Uint8Array | undefined {
  if (text.length % 2 !== 0 || NOT_HEX.test(text)) return undefined
  // Letters have bit 6 set, and their low four bits count from 1.
  const nibble = (at: number) => (text.charCodeAt(at) & 15) + 9 * (text.charCodeAt(at) >> 6)
  return new Uint8Array(text.length / 2).map((_, index) => 16 * nibble(2 * index) + nibble(2 * index + 1))
}

function decodeBase64(text: string): Uint8Array | undefined {
  let binary: string
  try {
    binary = atob(text)
  } catch {
    return undefined
  }
  // `atob` forgives spaces, lost padding and stray bits, which are signs of damage.
  if (btoa(binary) !== text) return undefined
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index))
}
