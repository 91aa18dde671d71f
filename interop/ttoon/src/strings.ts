// Reading quoted strings.
import { excerpt } from './errors.js'
import type { Syntax } from './options.js'
import type { Source } from './source.js'

const QUOTE = 0x22
const BACKSLASH = 0x5c
const TTOON_ESCAPES = { '"': '"', '\\': '\\', n: '\n', r: '\r', t: '\t' }
const ESCAPES: Record<Syntax, Record<string, string>> = {
  ttoon: TTOON_ESCAPES,
  tjson: { ...TTOON_ESCAPES, '/': '/', b: '\b', f: '\f' },
}
const UNICODE_ESCAPE = /\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})|\\u(?!d[89a-f])([\da-f]{4})/iy

/** The offset of the quote that closes the one at `start`. It must come before `limit`. */
export function closingQuote(source: Source, start: number, limit: number): number {
  for (let at = start + 1; at < limit; at++) {
    const code = source.text.charCodeAt(at)
    if (code === QUOTE) return at
    if (code === BACKSLASH) at++
  }
  throw source.error('unterminated string: expected a closing quote', start)
}

/** The value of the span between two quotes. */
export function unescapeString(source: Source, start: number, end: number, syntax: Syntax): string {
  const { text } = source
  let value = ''
  let copied = start
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at)
    if (code < 0x20 && syntax === 'tjson') {
      throw source.error(`a string holds the control character ${excerpt(text[at])}: escape it`, at)
    }
    if (code !== BACKSLASH) continue
    const short = ESCAPES[syntax][text[at + 1]]
    const characters = short ?? unicodeEscape(source, at, syntax)
    value += text.slice(copied, at) + characters
    copied = at + (short ? 2 : '\\u0000'.length * characters.length)
    at = copied - 1
  }
  return value + text.slice(copied, end)
}

function unicodeEscape(source: Source, at: number, syntax: Syntax): string {
  if (syntax === 'ttoon' || source.text[at + 1] !== 'u') {
    const known = Object.keys(ESCAPES[syntax]).map((letter) => `\\${letter}`)
    throw source.error(`invalid escape \\${source.text[at + 1]}: expected one of ${known.join(' ')}`, at)
  }
  UNICODE_ESCAPE.lastIndex = at
  const units = UNICODE_ESCAPE.exec(source.text)?.slice(1).filter(Boolean)
  if (!units)
    throw source.error('invalid escape \\u: expected 4 hexadecimal digits, and surrogates in pairs', at)
  return String.fromCharCode(...units.map((unit) => Number.parseInt(unit, 16)))
}
