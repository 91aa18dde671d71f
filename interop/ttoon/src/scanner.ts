import { excerpt } from './errors.js'
import { decodeBytes, isInt64, isLiteral, literalFault, narrowInt, type TextKind } from './literals.js'
import { nearestFloat, POWERS_OF_TEN } from './long-floats.js'
import type { BinaryFormat, ParseMode, Syntax } from './options.js'
import type { ScalarKind, ScalarValue } from './scalars.js'
import { Source } from './source.js'
import { closingQuote, unescapeString } from './strings.js'

const QUOTE = 0x22
const MINUS = 0x2d
const POINT = 0x2e
const ZERO = 0x30
const BACKSLASH = 0x5c
/** A number below this takes one more digit and is still an exact double. */
const ROOM_FOR_A_DIGIT = 1e14
const MOST_TAIL_DIGITS = 4
const INT64_DIGITS = 19

const KEYWORDS = new Map<string, [ScalarKind, ScalarValue]>([
  ['null', ['null', null]],
  ['true', ['bool', true]],
  ['false', ['bool', false]],
  ['nan', ['float', Number.NaN]],
  ['inf', ['float', Number.POSITIVE_INFINITY]],
  ['+inf', ['float', Number.POSITIVE_INFINITY]],
  ['-inf', ['float', Number.NEGATIVE_INFINITY]],
])
const WRAPPER = /^(uuid|hex|b64)\(/
const LOOKS_LIKE: [TextKind, RegExp][] = [
  ['datetime', /^\d[^T]*T[^:]*:/],
  ['date', /^\d{4}-\d\d-\d\d$/],
  ['time', /^\d.:..:../],
  ['decimal', /^[+-]?[\d.]+m$/],
]
/** T-TOON takes loose spellings of numbers, such as `007` and `.5`; T-JSON does not. */
const NUMBERS = {
  ttoon: { int: /^[+-]?_*\d[\d_]*$/, float: /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/ },
  tjson: {
    int: /^(?:\+?0|[+-]?[1-9](?:\d*|\d{0,2}(?:_\d{3}){1,6}))$/,
    float: /^[+-]?(?:0|[1-9]\d*)(?=[.eE])(?:\.\d+)?(?:[eE][+-]?\d+)?$/,
  },
}
const ENDS_A_TOKEN = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(code <= 0x20 || ',[]{}"'.includes(String.fromCharCode(code))),
)

/** Reads scalars from spans of a text. Each read leaves its result in `kind` and `value`, and allocates no more. */
export class Scanner extends Source {
  kind: ScalarKind = 'null'
  value: ScalarValue = null
  /** The span of the last scalar, without the space around it. */
  start = 0
  end = 0
  readonly mode: ParseMode

  constructor(text = '', mode: ParseMode = 'compat') {
    super(text)
    this.mode = mode
  }

  /** Reads the T-TOON cell that fills a span, but for white space. */
  cell(from: number, to: number): ScalarKind {
    const start = this.skipSpace(from, to)
    const end = this.trimEnd(start, to)
    this.start = start
    this.end = end
    if (start === end) this.#set('string', '')
    else if (this.text.charCodeAt(start) !== QUOTE) this.#bare('ttoon')
    else if (this.string(start, end, 'ttoon') < end) {
      throw this.error('text follows a closing quote: write \\" for a quote inside a string', this.end)
    }
    return this.kind
  }

  /** Reads the T-JSON scalar that starts at `start`, and returns where it ends. */
  token(start: number): number {
    const { text } = this
    if (text.charCodeAt(start) === QUOTE) return this.string(start, text.length, 'tjson')
    let end = start
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end)
      if (code >= ENDS_A_TOKEN.length || ENDS_A_TOKEN[code] === 1) break
    }
    if (end === start) throw this.unexpected(start, 'a value')
    this.start = start
    this.end = end
    this.#bare('tjson')
    return end
  }

  /** Reads the string whose quote is at `start` and that closes before `limit`, and returns where it ends. */
  string(start: number, limit: number, syntax: Syntax): number {
    const { text } = this
    let at = start + 1
    let code = 0
    for (; at < limit; at++) {
      code = text.charCodeAt(at)
      if (code === QUOTE || code === BACKSLASH || code < 0x20) break
    }
    if (code === QUOTE) this.#set('string', text.slice(start + 1, at))
    else {
      at = closingQuote(this, start, limit)
      this.#set('string', unescapeString(this, start + 1, at, syntax))
    }
    this.start = start
    this.end = at + 1
    return this.end
  }

  /** The error for a character, or the end of the text, where something else belongs. */
  unexpected(offset: number, expected: string): Error {
    const code = this.text.codePointAt(offset)
    if (code === undefined) return this.error(`the text ends: expected ${expected}`, offset)
    return this.error(`found ${excerpt(String.fromCodePoint(code))}: expected ${expected}`, offset)
  }

  #set(kind: ScalarKind, value: ScalarValue): true {
    this.kind = kind
    this.value = value
    return true
  }

  #bare(syntax: Syntax): void {
    if (this.#plainNumber()) return
    const word = this.text.slice(this.start, this.end)
    const keyword = word.length <= 'false'.length ? KEYWORDS.get(word) : undefined
    if (keyword) this.#set(keyword[0], keyword[1])
    else if (!(this.#number(word, syntax) || this.#wrapped(word) || this.#shaped(word)))
      this.#unknown(word, syntax)
  }

  /** The usual numbers, such as `-12` and `0.25`, straight from the text. */
  #plainNumber(): boolean {
    const { text, start, end } = this
    const first = text.charCodeAt(start) === MINUS ? start + 1 : start
    if (first === end || end - first > POWERS_OF_TEN.length) return false
    let head = 0
    let tail = 0
    let tailDigits = 0
    let point = end
    for (let at = first; at < end; at++) {
      const digit = text.charCodeAt(at) - ZERO
      if (digit < 0 || digit > 9) {
        if (digit !== POINT - ZERO || point < end || at === first || at === end - 1) return false
        point = at
      } else if (head < ROOM_FOR_A_DIGIT) head = head * 10 + digit
      else if (++tailDigits > MOST_TAIL_DIGITS) return false
      else tail = tail * 10 + digit
    }
    if (text.charCodeAt(first) === ZERO && point - first > 1) return false
    const sign = first > start ? -1 : 1
    if (point === end) return tailDigits === 0 && (head > 0 || sign > 0) && this.#set('int', sign * head)
    const places = end - point - 1
    const size = tailDigits ? nearestFloat(head, tail, tailDigits, places) : head / POWERS_OF_TEN[places]
    return !Number.isNaN(size) && this.#set('float', sign * size)
  }

  #number(word: string, syntax: Syntax): boolean {
    if (NUMBERS[syntax].int.test(word)) {
      const digits = word.replace(/^[+-]?[0_]*|_/g, '')
      const value =
        digits.length > INT64_DIGITS ? undefined : BigInt(word[0] === '-' ? `-0${digits}` : digits)
      if (value !== undefined && isInt64(value)) return this.#set('int', narrowInt(value))
      if (syntax === 'ttoon' && this.mode === 'compat') return this.#set('string', word)
      throw this.error(
        `the integer ${excerpt(word)} exceeds signed i64 range: add m to make it a decimal`,
        this.start,
      )
    }
    if (!NUMBERS[syntax].float.test(word)) return false
    const value = Number(word)
    if (Number.isFinite(value)) return this.#set('float', value)
    throw this.error(`${excerpt(word)} is too large for a float: write inf, or quote it`, this.start)
  }

  #wrapped(word: string): boolean {
    const name = word.endsWith(')') && (WRAPPER.exec(word)?.[1] as BinaryFormat | 'uuid' | undefined)
    if (!name) return false
    const inner = word.slice(name.length + 1, -1)
    if (name === 'uuid') return this.#literal(name, inner)
    const bytes = decodeBytes(inner, name)
    if (bytes) return this.#set('binary', bytes)
    const expected = name === 'hex' ? 'pairs of hexadecimal digits' : 'padded base64'
    throw this.error(`invalid ${name} ${excerpt(inner)}: expected ${expected}`, this.start)
  }

  /** A word with the shape of a typed value must be a valid one. */
  #shaped(word: string): boolean {
    const kind = LOOKS_LIKE.find(([, shape]) => shape.test(word))?.[0]
    return kind !== undefined && this.#literal(kind, kind === 'decimal' ? word.slice(0, -1) : word)
  }

  #literal(kind: TextKind, text: string): true {
    if (isLiteral(kind, text)) return this.#set(kind, text)
    throw this.error(literalFault(kind, text), this.start)
  }

  #unknown(word: string, syntax: Syntax): void {
    if (syntax === 'tjson' || this.mode === 'strict') {
      const expected = 'a number, null, true, false, a typed value or a string in quotes'
      const what = syntax === 'tjson' ? 'keyword or number' : 'bare token'
      throw this.error(`unknown ${what} ${excerpt(word)}: expected ${expected}`, this.start)
    }
    this.#set('string', word)
  }
}
