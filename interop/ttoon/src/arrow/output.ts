import { decodeUtf8 } from '#codec'
import { serializeError } from '../errors.js'

/** Text is decoded in pieces of about this size, so that the buffer stays in the processor's cache. */
const PIECE_BYTES = 2 ** 18
const ZERO = 0x30

/** Writes one row's cell of a column. */
export type CellWriter = (out: Output, row: number) => void

/** One text after the other, unless that is more than a string holds. */
export function joinText(first: string, second: string): string {
  try {
    return first + second
  } catch (cause) {
    const message = 'the text is longer than a string can be: write the table as a stream'
    throw serializeError(message, { code: 'LIMIT_EXCEEDED', cause })
  }
}

/** Text in the making, as UTF-8. A writer calls `reserve`, fills `bytes` from `length` on, and moves `length`. */
export class Output {
  bytes = new Uint8Array(1024)
  length = 0
  #text = ''

  /** Makes room for `count` more bytes. It may decode what is there, so call it only between characters. */
  reserve(count: number): Uint8Array {
    if (this.length + count > this.bytes.length) this.#makeRoom(count)
    return this.bytes
  }

  /** Appends a few bytes. */
  raw(source: Uint8Array): void {
    const bytes = this.reserve(source.length)
    let at = this.length
    for (let index = 0; index < source.length; index++) bytes[at++] = source[index]
    this.length = at
  }

  /** Appends ASCII. */
  ascii(text: string): void {
    const bytes = this.reserve(text.length)
    let at = this.length
    for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index)
    this.length = at
  }

  /** Appends a number from 0 to 2³¹ - 1, with zeros before it up to `width` digits. */
  digits(value: number, width: number): void {
    const bytes = this.reserve(10)
    let rest = value | 0
    let count = 1
    for (let bound = 10; rest >= bound; bound *= 10) count++
    const start = this.length
    this.length += Math.max(count, width)
    for (let at = this.length - 1; at >= start; at--) {
      const tenth = (rest / 10) | 0
      bytes[at] = ZERO + rest - tenth * 10
      rest = tenth
    }
  }

  /** All that was written. */
  text(): string {
    this.#text = joinText(this.#text, decodeUtf8(this.bytes, 0, this.length))
    this.length = 0
    return this.#text
  }

  #makeRoom(count: number): void {
    this.text()
    // Twice the need, so that a long string with many escapes does not come back here for each.
    const size = Math.max(2 * count, Math.min(4 * this.bytes.length, PIECE_BYTES))
    if (size > this.bytes.length) this.bytes = new Uint8Array(size)
  }
}
