import { asBytes, decodeText } from '#codec'
import { type Position, parseError, type ToonError, type ToonErrorOptions } from './errors.js'
import { invalidOption } from './options.js'

/** A document, or its bytes in UTF-8 or UTF-16. */
export type TextOrBytes = string | Uint8Array | ArrayBuffer

const WIDE_SPACE = /\s/

/** The text of a call's input, without a byte order mark. */
export function textOf(input: TextOrBytes): string {
  if (typeof input === 'string') return input.startsWith('\uFEFF') ? input.slice(1) : input
  if (ArrayBuffer.isView(input) || input instanceof ArrayBuffer) return decodeText(asBytes(input, 'text'))
  throw invalidOption('text', input, 'a string or bytes', 'parse')
}

function isSpace(code: number): boolean {
  if (code < 0x80) return code === 0x20 || (code >= 0x09 && code <= 0x0d)
  return code >= 0xa0 && WIDE_SPACE.test(String.fromCharCode(code))
}

/** A text, or a piece of a stream, and the means to point into it. All spans are offsets in `text`. */
export class Source {
  text: string
  #origin: Position = { line: 1, column: 1 }

  constructor(text = '') {
    this.text = text
  }

  /** Moves on to another piece of a stream, which starts at `line` and `column`. */
  reset(text: string, line = 1, column = 1): void {
    this.text = text
    this.#origin = { line, column }
  }

  /** The first offset from `start` that is no white space, or `end`. */
  skipSpace(start: number, end = this.text.length): number {
    let at = start
    while (at < end && isSpace(this.text.charCodeAt(at))) at++
    return at
  }

  /** Where a span ends without its trailing white space. */
  trimEnd(start: number, end: number): number {
    let at = end
    while (at > start && isSpace(this.text.charCodeAt(at - 1))) at--
    return at
  }

  /** The offset of the next line feed, or the length of the text. */
  lineEnd(start: number): number {
    const at = this.text.indexOf('\n', start)
    return at < 0 ? this.text.length : at
  }

  /** Counts the lines before `offset`, so it is for errors and not for loops. */
  position(offset: number): Position {
    let { line, column } = this.#origin
    let lineStart = 0
    for (let end = this.lineEnd(0); end < Math.min(offset, this.text.length); end = this.lineEnd(lineStart)) {
      lineStart = end + 1
      line++
      column = 1
    }
    return { line, column: column + offset - lineStart }
  }

  /** The error for a fault at `offset`. */
  error(message: string, offset: number, options?: ToonErrorOptions): ToonError {
    return parseError(message, this.position(offset), options)
  }
}
