import type { ParseMode } from '../options.js'
import { Source } from '../source.js'
import { checkCount, checkWidth, type Header, parseHeader, splitRow } from '../table.js'
import { RowReader } from './row-reader.js'

/** Hears the names in a table's header. It refuses them by returning what is wrong. */
export type HeaderCheck = (names: readonly string[]) => string | undefined

const CARRIAGE_RETURN = 0x0d

/** The rows of a T-TOON table: a header, and then one row on each line that is not blank. */
export class TtoonRows extends RowReader {
  readonly #checkHeader: HeaderCheck
  /** Keeps the place of the header, for a count that proves false long after it. */
  readonly #headerPlace = new Source()
  readonly #ends: number[] = []
  #header: Header | undefined
  #count = 0

  constructor(mode: ParseMode, maxRowLength: number, checkHeader: HeaderCheck) {
    super(mode, maxRowLength)
    this.#checkHeader = checkHeader
  }

  protected completes(piece: string): boolean {
    return piece.includes('\n')
  }

  protected readRow(): boolean {
    const { scanner } = this
    const { text } = scanner
    while (this.at < text.length) {
      const lineEnd = scanner.lineEnd(this.at)
      if (lineEnd === text.length && !this.ended) return false
      this.checkLength(this.at, text.charCodeAt(lineEnd - 1) === CARRIAGE_RETURN ? lineEnd - 1 : lineEnd)
      const start = scanner.skipSpace(this.at, lineEnd)
      this.at = Math.min(lineEnd + 1, text.length)
      if (start === lineEnd) continue
      if (this.#header) {
        this.#readCells(this.#header, start, scanner.trimEnd(start, lineEnd))
        return true
      }
      this.#readHeader(start, lineEnd)
    }
    if (!this.ended) return false
    if (!this.#header) throw scanner.unexpected(text.length, 'a table header, such as [*]{id,name}:')
    checkCount(this.#headerPlace, { ...this.#header, start: 0 }, this.#count)
    return false
  }

  #readHeader(start: number, lineEnd: number): void {
    const { scanner } = this
    const header = parseHeader(scanner, start, lineEnd)
    const isEmptyList = header.count === 0 && scanner.skipSpace(header.end, lineEnd) === lineEnd
    if (!header.fields && !isEmptyList)
      throw scanner.error('the text is a list: expected a table header, such as [*]{id,name}:', start)
    this.row.names = header.fields ?? []
    const problem = this.#checkHeader(this.row.names)
    if (problem) throw scanner.error(problem, start, { code: 'SCHEMA_MISMATCH' })
    const { line, column } = scanner.position(start)
    this.#headerPlace.reset('', line, column)
    this.#header = header
  }

  #readCells({ count, delimiter }: Header, start: number, end: number): void {
    const { scanner, row } = this
    if (this.#count++ === count)
      throw scanner.error(`row count mismatch: the header declares ${count} rows, but more follow`, start)
    const ends = this.#ends
    const width = splitRow(scanner, start, end, delimiter, ends)
    checkWidth(scanner, start, width, row.names.length)
    row.begin(start)
    for (let index = 0, from = start; index < width; from = ends[index++] + 1) {
      const kind = scanner.cell(from, ends[index])
      row.add(scanner.start, kind, scanner.value)
    }
  }
}
