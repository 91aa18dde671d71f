import { type Builder, checkDepth } from './builders.js'
import { excerpt } from './errors.js'
import { Lines } from './lines.js'
import { type Delimiter, ROOT_ITEM_STEP } from './options.js'
import type { Scanner } from './scanner.js'
import { closingQuote } from './strings.js'
import { checkCount, checkWidth, type Header, parseHeader, splitRow } from './table.js'

const BARE_KEY = /[A-Za-z_]\w*/y
/** What follows a key: a colon that ends a word, or the start of a header. */
const AFTER_KEY = / *(?::(?!\S)|\[[^\]\n]*\][:{])/y
const HEADER = /\[[\d*][^\]\n]*\][:{]/y
const OTHER_DELIMITERS: Delimiter[] = ['\t', '|']
/** The indentation of what holds the root, so that every line lies deeper. */
const OUTSIDE = -1

/** Reads the scanner's whole text as one T-TOON value. */
export function readTtoon(scanner: Scanner, builder: Builder): unknown {
  return new TtoonReader(scanner, builder).document()
}

/**
 * Each method starts on the current line and leaves the reader on the first line that it did not use.
 * `parent` is the indentation of the key that owns a value, and `depth` counts the containers around it.
 */
class TtoonReader {
  readonly #lines: Lines
  readonly #ends: number[] = []

  constructor(
    private readonly scanner: Scanner,
    private readonly builder: Builder,
  ) {
    this.#lines = new Lines(scanner)
  }

  document(): unknown {
    const lines = this.#lines
    const value = this.#root()
    if (!lines.done) throw this.#badLine('the end of the text, or the indentation of a line above')
    return value
  }

  #root(): unknown {
    const { scanner } = this
    const lines = this.#lines
    const start = scanner.skipSpace(lines.start)
    if (this.#matchEnd(HEADER, start) > 0) return this.#headed(start, OUTSIDE, 0)
    const isAlone = scanner.skipSpace(lines.end) === scanner.text.length
    const isItem = this.#isItem() && lines.end > start + 1
    if (lines.done || !isAlone || isItem || this.#keyEnd(start) > 0) return this.#block(OUTSIDE, 0)
    if (splitRow(scanner, start, lines.end, ',', this.#ends) > 1) {
      throw scanner.error(
        'line-separated rows are not supported: add a header such as [1]{a,b}:, or quote the text',
        start,
      )
    }
    return this.#scalar(start)
  }

  /** The entries or the items that lie deeper than `parent`. None make an empty object. */
  #block(parent: number, depth: number): unknown {
    const lines = this.#lines
    checkDepth(this.scanner, depth, lines.start)
    if (lines.indent > parent && this.#isItem()) return this.#items(parent, depth + 1)
    return this.#entries(this.builder.object(), parent, depth + 1)
  }

  #entries(object: unknown, parent: number, depth: number): unknown {
    const lines = this.#lines
    const { indent } = lines
    if (indent <= parent) return object
    while (lines.indent === indent) {
      const keyEnd = this.#keyEnd(lines.start)
      if (keyEnd < 0)
        throw this.#badLine('key: value, with the key in quotes unless it is one word, and no tab before it')
      this.#entry(object, lines.start, keyEnd, indent, depth)
    }
    this.#checkClosed(parent)
    return object
  }

  #entry(object: unknown, start: number, keyEnd: number, indent: number, depth: number): void {
    const { scanner } = this
    const quoted = scanner.text[start] === '"'
    if (quoted) scanner.string(start, keyEnd, 'ttoon')
    const key = quoted ? (scanner.value as string) : scanner.text.slice(start, keyEnd)
    this.builder.set(object, key, this.#value(scanner.skipSpace(keyEnd), indent, depth))
  }

  /** The value whose colon or header is at `start`. */
  #value(start: number, parent: number, depth: number): unknown {
    if (this.scanner.text[start] === '[') return this.#headed(start, parent, depth)
    if (start + 1 < this.#lines.end) return this.#scalar(start + 1)
    this.#lines.next()
    return this.#block(parent, depth)
  }

  #items(parent: number, depth: number): unknown[] {
    const lines = this.#lines
    const { indent } = lines
    const step = parent === OUTSIDE ? ROOT_ITEM_STEP : indent - parent
    const items: unknown[] = []
    while (lines.indent === indent) {
      if (!this.#isItem()) throw this.#badLine('an item that starts with "- "')
      items.push(this.#item(indent, step, depth))
    }
    this.#checkClosed(parent)
    return items
  }

  /** An object's first key shares the line of the dash, and counts as one `step` deeper than it. */
  #item(indent: number, step: number, depth: number): unknown {
    const { scanner } = this
    const lines = this.#lines
    const start = scanner.skipSpace(lines.start + 1, lines.end)
    if (this.#matchEnd(HEADER, start) > 0) return this.#headed(start, indent, depth)
    const keyEnd = this.#keyEnd(start)
    if (keyEnd < 0 && start < lines.end) return this.#scalar(start)
    checkDepth(scanner, depth, start)
    const object = this.builder.object()
    if (keyEnd < 0) lines.next()
    else this.#entry(object, start, keyEnd, indent + step, depth + 1)
    return this.#entries(object, indent, depth + 1)
  }

  /** The list or table whose header is at `start`. */
  #headed(start: number, parent: number, depth: number): unknown[] {
    const lines = this.#lines
    checkDepth(this.scanner, depth, start)
    const header = parseHeader(this.scanner, start, lines.end)
    const inline = header.end < lines.end ? this.#inline(header) : undefined
    lines.next()
    const items = inline ?? this.#body(header, parent, depth + 1)
    checkCount(this.scanner, header, items.length)
    return items
  }

  #inline({ count, delimiter, end: start }: Header): unknown[] {
    const fits = (other: Delimiter) =>
      splitRow(this.scanner, start, this.#lines.rawEnd, other, this.#ends) === count
    // The reference writer parts these cells by tabs or pipes without saying so in the header.
    const used = delimiter === ',' && !fits(',') ? OTHER_DELIMITERS.find(fits) : undefined
    return this.#cells(start, used ?? delimiter)
  }

  #body({ fields, delimiter }: Header, parent: number, depth: number): unknown[] {
    const lines = this.#lines
    if (!fields && lines.indent > parent && (parent !== OUTSIDE || this.#isItem())) {
      return this.#items(parent === OUTSIDE && lines.indent > 0 ? 0 : parent, depth)
    }
    const rows: unknown[] = []
    for (; lines.indent > parent; lines.next()) {
      checkDepth(this.scanner, depth, lines.start)
      rows.push(fields ? this.#row(fields, delimiter) : this.#cells(lines.start, delimiter))
    }
    return rows
  }

  #row(fields: string[], delimiter: Delimiter): unknown {
    const { scanner, builder } = this
    const ends = this.#ends
    let start = this.#lines.start
    checkWidth(scanner, start, splitRow(scanner, start, this.#lines.rawEnd, delimiter, ends), fields.length)
    const row = builder.object()
    for (let index = 0; index < fields.length; index++) {
      scanner.cell(start, ends[index])
      builder.set(row, fields[index], builder.scalar(scanner))
      start = ends[index] + 1
    }
    return row
  }

  #cells(start: number, delimiter: Delimiter): unknown[] {
    const { scanner } = this
    const ends = this.#ends
    const length = splitRow(scanner, start, this.#lines.rawEnd, delimiter, ends)
    return Array.from({ length }, (_, index) => {
      scanner.cell(index === 0 ? start : ends[index - 1] + 1, ends[index])
      return this.builder.scalar(scanner)
    })
  }

  /** The scalar that fills the rest of the line. */
  #scalar(start: number): unknown {
    this.scanner.cell(start, this.#lines.end)
    this.#lines.next()
    return this.builder.scalar(this.scanner)
  }

  #isItem(): boolean {
    const { start, end } = this.#lines
    const { text } = this.scanner
    return text[start] === '-' && (start + 1 === end || text[start + 1] === ' ')
  }

  /** Where the key at `start` ends; -1 if no entry starts there. */
  #keyEnd(start: number): number {
    const { scanner } = this
    const end =
      scanner.text[start] === '"'
        ? closingQuote(scanner, start, this.#lines.end) + 1
        : this.#matchEnd(BARE_KEY, start)
    return end > 0 && this.#matchEnd(AFTER_KEY, end) > 0 ? end : -1
  }

  #matchEnd(pattern: RegExp, start: number): number {
    pattern.lastIndex = start
    return pattern.test(this.scanner.text) ? pattern.lastIndex : -1
  }

  #checkClosed(parent: number): void {
    if (this.#lines.indent > parent) throw this.#badLine('the indentation of a line above')
  }

  #badLine(expected: string): Error {
    const { start, end } = this.#lines
    return this.scanner.error(
      `invalid line ${excerpt(this.scanner.text.slice(start, end))}: expected ${expected}`,
      start,
    )
  }
}
