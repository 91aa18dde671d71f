import type { RecordBatch, Schema } from 'apache-arrow'
import { type CellValue, Column } from './column.js'
import { arrowField, type ColumnSpec } from './column-type.js'
import type { Arrow } from './peer.js'

/** Gathers rows of declared columns into record batches. Get `arrow` from `loadArrow()`. */
export class BatchBuilder {
  /** The rows appended since the last `flush`. */
  length = 0
  readonly #arrow: Arrow
  readonly #specs: readonly ColumnSpec[]
  readonly #schema: Schema
  #columns: Column[]

  constructor(arrow: Arrow, specs: readonly ColumnSpec[]) {
    this.#arrow = arrow
    this.#specs = specs
    this.#schema = new arrow.Schema(specs.map((spec) => arrowField(arrow, spec)))
    this.#columns = this.#emptyColumns()
  }

  /** Adds a row: for each column in order, `null` or a value that the caller has checked to be of its kind. */
  append(values: readonly CellValue[]): void {
    for (let index = 0; index < this.#columns.length; index++) {
      this.#columns[index].put(this.length, this.#specs[index].type.kind, values[index])
    }
    this.length++
  }

  /** Hands over the rows so far, and starts the next batch. */
  flush(): RecordBatch {
    const batch = toBatch(this.#arrow, this.#schema, this.#columns, this.length)
    this.#columns = this.#emptyColumns()
    this.length = 0
    return batch
  }

  #emptyColumns(): Column[] {
    return this.#specs.map(({ name, type }) => new Column(name, type))
  }
}

/** A batch on the buffers of finished columns. */
export function toBatch(arrow: Arrow, schema: Schema, columns: Column[], length: number): RecordBatch {
  const children = columns.map((column, index) => column.finish(arrow, schema.fields[index].type, length))
  const type = new arrow.Struct(schema.fields)
  return new arrow.RecordBatch(schema, arrow.makeData({ type, length, nullCount: 0, children }))
}
