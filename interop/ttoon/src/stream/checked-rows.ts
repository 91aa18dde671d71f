import type { ColumnSpec } from '../arrow/column-type.js'
import type { ScalarValue } from '../scalars.js'
import { MISMATCH, misfit, notNullable, unexpectedField } from './fit.js'
import type { RowReader } from './row-reader.js'

const ABSENT = -1

/** The rows of a reader in the order of a schema, and checked against it. */
export class CheckedRows {
  /** The row that `next` found last, with a value or `null` for each column. */
  readonly values: ScalarValue[]
  readonly #reader: RowReader
  readonly #columns: readonly ColumnSpec[]
  readonly #indexOf: Map<string, number>
  /** For each column, which cell of the row it has. */
  readonly #cells: number[]

  constructor(reader: RowReader, columns: readonly ColumnSpec[]) {
    this.#reader = reader
    this.#columns = columns
    this.#indexOf = new Map(columns.map(({ name }, index) => [name, index]))
    this.#cells = columns.map(() => ABSENT)
    this.values = columns.map(() => null)
  }

  /** Moves `values` on, if the text so far holds another row. */
  next(): boolean {
    if (!this.#reader.next()) return false
    const { row, scanner } = this.#reader
    this.#findCells()
    for (let index = 0; index < this.#columns.length; index++) {
      const column = this.#columns[index]
      const cell = this.#cells[index]
      if (cell === ABSENT) {
        if (!column.nullable) throw scanner.error(notNullable(column, 'missing'), row.start, MISMATCH)
        this.values[index] = null
      } else {
        const problem = misfit(column, row.kinds[cell], row.values[cell])
        if (problem) throw scanner.error(problem, row.starts[cell], MISMATCH)
        this.values[index] = row.values[cell]
      }
    }
    return true
  }

  /** Where a column's value stands in the scanner's text. */
  startOf(index: number): number {
    return this.#reader.row.starts[this.#cells[index]]
  }

  /** Of a key that an object repeats, the last counts. */
  #findCells(): void {
    const { row, scanner } = this.#reader
    for (let index = 0; index < this.#cells.length; index++) this.#cells[index] = ABSENT
    for (let cell = 0; cell < row.length; cell++) {
      const name = row.names[cell]
      const index = name === this.#columns[cell]?.name ? cell : this.#indexOf.get(name)
      if (index !== undefined) this.#cells[index] = cell
      else if (scanner.mode === 'strict')
        throw scanner.error(
          `${unexpectedField(name)}, or read in compat mode`,
          row.nameStarts[cell],
          MISMATCH,
        )
    }
  }
}
