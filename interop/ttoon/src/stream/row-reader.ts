import type { ParseMode } from '../options.js'
import type { ScalarKind, ScalarValue } from '../scalars.js'
import { Scanner } from '../scanner.js'

/** What a cell holds. Only T-JSON has lists and objects, and no field takes them. */
export type CellKind = ScalarKind | 'list' | 'object'

/** The cells of a row as they stand in the text. One serves for every row, so the arrays may be longer than it. */
class RawRow {
  /** Where the row starts in the scanner's text. */
  start = 0
  length = 0
  names: string[] = []
  /** Where each name stands. Those of a T-TOON row stand in the header, and have no entry. */
  readonly nameStarts: number[] = []
  readonly starts: number[] = []
  readonly kinds: CellKind[] = []
  readonly values: ScalarValue[] = []

  begin(start: number): void {
    this.start = start
    this.length = 0
  }

  add(start: number, kind: CellKind, value: ScalarValue): void {
    const index = this.length++
    this.starts[index] = start
    this.kinds[index] = kind
    this.values[index] = value
  }
}

/**
 * Finds rows in text that comes in pieces. Pieces wait unjoined until one completes a row, so the time is
 * linear wherever they are cut.
 */
export abstract class RowReader {
  readonly scanner: Scanner
  /** The row that `next` found last. */
  readonly row = new RawRow()
  /** Where the unread part of the scanner's text starts. */
  protected at = 0
  protected ended = false
  readonly #maxRowLength: number
  #held = ''
  #starved = true

  constructor(mode: ParseMode, maxRowLength: number) {
    this.scanner = new Scanner('', mode)
    this.#maxRowLength = maxRowLength
  }

  /** Takes the next piece, once `next` has returned false. */
  feed(piece: string): void {
    this.#held += piece
    if (this.completes(piece)) this.#join()
    // Less one, for the carriage return of a line whose line feed has yet to come.
    else this.checkLength(this.at, this.scanner.text.length + this.#held.length - 1)
  }

  /** Says that no more text will come. `next` then gives the last row, and refuses a text that is cut short. */
  end(): void {
    this.ended = true
    this.#join()
  }

  /** Moves `row` on, if the text so far holds another. */
  next(): boolean {
    this.#starved ||= !this.readRow()
    return !this.#starved
  }

  /** Whether reading can go on with this piece. It sees each piece once, in order. */
  protected abstract completes(piece: string): boolean

  /** Reads the row at `at`. If it is not whole yet, leaves `at` at its start and returns false. */
  protected abstract readRow(): boolean

  protected checkLength(start: number, end: number): void {
    if (end - start <= this.#maxRowLength) return
    const message = `the row is longer than the limit of ${this.#maxRowLength} characters: raise maxRowLength to allow it`
    throw this.scanner.error(message, start, { code: 'LIMIT_EXCEEDED' })
  }

  #join(): void {
    const { scanner, at } = this
    const { line, column } = scanner.position(at)
    scanner.reset(scanner.text.slice(at) + this.#held, line, column)
    this.at = 0
    this.#held = ''
    this.#starved = false
  }
}
