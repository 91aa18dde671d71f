// Text as people save it: UTF-8 or UTF-16 of either byte order, with or without a byte order mark.
import { TensoError } from './errors.js'

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

/** A stream is judged once this many bytes, or a whole line of UTF-8, have come. */
const LEAST_SAMPLE_BYTES = 64
/** Text that starts with an ASCII character shows its encoding in that character. */
const ASCII_SAMPLE_BYTES = 4
const MOST_SAMPLE_BYTES = 1024
const LINE_FEED = 0x0a
const SEPARATORS = new Set(Array.from('\t\n\r ",:[]{}', (character) => character.charCodeAt(0)))
const NO_BYTES = new Uint8Array(0)

/** Decodes a whole text, without its byte order mark. Line ends stay as they are. `name` is for errors. */
export function decodeText(bytes: Uint8Array, name?: string): string {
  return new TextInput(name).end(bytes)
}

/** `decodeText` for chunks, which may end inside a character. Fails with `INVALID_TEXT`. */
export class TextInput {
  private encoding: Encoding | undefined
  private held: Uint8Array = NO_BYTES
  private offset = 0
  private line = 1
  private readonly startsWithAscii: boolean

  constructor(
    private readonly name = 'the input',
    { startsWithAscii = false } = {},
  ) {
    this.startsWithAscii = startsWithAscii
  }

  /** Returns the text that `chunk` completes. The chunk may be reused afterwards. */
  push(chunk: Uint8Array): string {
    const bytes = join(this.held, chunk)
    if (!this.encoding && this.showsEncoding(bytes)) this.encoding = this.detect(bytes)
    const whole = this.encoding ? wholeCharacters(bytes, this.encoding) : 0
    this.held = Uint8Array.from(bytes.subarray(whole))
    if (!this.encoding) return ''
    const text = this.decode(bytes.subarray(0, whole), this.encoding)
    this.line += countLineFeeds(text)
    return text
  }

  /** Returns the rest of the text. */
  end(lastChunk: Uint8Array = NO_BYTES): string {
    const bytes = join(this.held, lastChunk)
    this.held = NO_BYTES
    this.encoding ??= this.detect(bytes)
    return this.decode(bytes, this.encoding)
  }

  private showsEncoding(bytes: Uint8Array): boolean {
    if (!this.startsWithAscii) return bytes.length >= LEAST_SAMPLE_BYTES || isNarrowLine(bytes)
    const [first = 0, second = 0] = bytes
    return bytes.length >= ASCII_SAMPLE_BYTES || (first > 0 && first < 0x80 && second > 0)
  }

  private detect(bytes: Uint8Array): Encoding {
    const sample = bytes.subarray(0, MOST_SAMPLE_BYTES)
    if (isUtf32(sample)) throw new TensoError('INVALID_TEXT', `${this.name} is UTF-32: save it as UTF-8`)
    if (sample[0] === 0xff && sample[1] === 0xfe) return 'utf-16le'
    if (sample[0] === 0xfe && sample[1] === 0xff) return 'utf-16be'
    if (this.startsWithAscii && sample[0] === 0) return 'utf-16be'
    if (this.startsWithAscii) return sample[1] === 0 ? 'utf-16le' : 'utf-8'
    return unmarkedUtf16(sample) ?? 'utf-8'
  }

  private decode(bytes: Uint8Array, encoding: Encoding): string {
    let text: string
    try {
      // Browsers refuse to decode shared memory.
      const own = bytes.buffer instanceof ArrayBuffer ? bytes : Uint8Array.from(bytes)
      text = new TextDecoder(encoding, { fatal: true, ignoreBOM: this.offset > 0 }).decode(own)
    } catch (cause) {
      if (cause instanceof TypeError) throw this.malformed(bytes, encoding, cause)
      throw new TensoError('LIMIT_EXCEEDED', `${this.name} is longer than a string can be`, { cause })
    }
    this.offset += bytes.length
    return text
  }

  private malformed(bytes: Uint8Array, encoding: Encoding, cause: unknown): TensoError {
    const before = validPrefix(bytes, encoding)
    const length = encoding === 'utf-8' ? new TextEncoder().encode(before).length : 2 * before.length
    const place = `line ${this.line + countLineFeeds(before)}, byte ${this.offset + length}`
    const reason =
      length >= wholeCharacters(bytes, encoding)
        ? 'it ends inside a character, so it is cut short or in another encoding'
        : 'it is damaged, binary, or in another encoding such as Windows-1252'
    const message = `${this.name} is not text in UTF-8 or UTF-16 (${place}): ${reason}; save it as UTF-8`
    return new TensoError('INVALID_TEXT', message, { cause })
  }
}

/** In UTF-16 a line feed's byte may be half of another character, and a separator comes with a zero. */
function isNarrowLine(bytes: Uint8Array): boolean {
  const hasSeparator = bytes.subarray(0, -1).some((byte) => SEPARATORS.has(byte))
  return bytes.at(-1) === LINE_FEED && hasSeparator && !bytes.includes(0)
}

function isUtf32([a, b, c, d]: Uint8Array): boolean {
  const little = c === 0 && d === 0 && ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0))
  const big = a === 0 && b === 0 && ((c === 0xfe && d === 0xff) || (c === 0 && Boolean(d)))
  return little || big
}

/** In the right byte order most characters are ASCII or, in other scripts, most separators are whole ones. */
function unmarkedUtf16(sample: Uint8Array): Encoding | undefined {
  if (!sample.includes(0)) return undefined
  const ascii = (low: number) =>
    sample.filter((byte, i) => i % 2 === low && byte > 0 && byte < 0x80 && sample[i ^ 1] === 0)
  const separators = (bytes: Uint8Array) => bytes.filter((byte) => SEPARATORS.has(byte)).length
  const [little, big] = [ascii(0), ascii(1)]
  const best = little.length >= big.length ? little : big
  if (best.length <= sample.length / 4 && separators(best) <= separators(sample) / 2) return undefined
  return best === little ? 'utf-16le' : 'utf-16be'
}

/** How many of the bytes come before an unfinished last character. */
function wholeCharacters(bytes: Uint8Array, encoding: Encoding): number {
  if (encoding !== 'utf-8') {
    const even = bytes.length - (bytes.length % 2)
    const high = bytes[even - (encoding === 'utf-16le' ? 1 : 2)] ?? 0
    return (high & 0xfc) === 0xd8 ? even - 2 : even
  }
  for (let back = 1; back <= 3; back++) {
    const leadingOnes = Math.clz32(~((bytes[bytes.length - back] ?? 0) << 24))
    if (leadingOnes !== 1) return leadingOnes > back ? bytes.length - back : bytes.length
  }
  return bytes.length
}

/** The text before the first fault: where a lenient decoder first puts a U+FFFD that the bytes do not spell. */
function validPrefix(bytes: Uint8Array, encoding: Encoding): string {
  const spelling = { 'utf-8': [0xef, 0xbf, 0xbd], 'utf-16le': [0xfd, 0xff], 'utf-16be': [0xff, 0xfd] }[
    encoding
  ]
  const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(Uint8Array.from(bytes))
  let offset = 0
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i)
    if (unit === 0xfffd && spelling.some((byte, k) => bytes[offset + k] !== byte)) return text.slice(0, i)
    offset += encoding === 'utf-8' ? utf8Bytes(unit) : 2
  }
  return text
}

/** Each half of a surrogate pair counts for two of the pair's four bytes. */
function utf8Bytes(unit: number): number {
  if (unit < 0x80) return 1
  return unit < 0x800 || (unit & 0xf800) === 0xd800 ? 2 : 3
}

function countLineFeeds(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

function join(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second
  const joined = new Uint8Array(first.length + second.length)
  joined.set(first)
  joined.set(second, first.length)
  return joined
}
