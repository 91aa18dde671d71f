import type { RecordBatch } from 'apache-arrow'
import type { SerializeOptions } from '../options.js'
import { formatKey } from '../scalars.js'
import { cellSeparator } from '../table.js'
import { type CellStyle, cellWriter } from './cell-writers.js'
import { Output } from './output.js'

/** How rows are spelled. */
export type RowOptions = Pick<SerializeOptions, 'delimiter' | 'binaryFormat'>

/** The rows as lines of a T-TOON table, each with its newline, and no header. */
export function formatTtoonRows(batches: readonly RecordBatch[], options: RowOptions = {}): string {
  const { delimiter = ',', binaryFormat = 'hex' } = options
  const between = cellSeparator(delimiter)
  const lead = (_: string, index: number) => (index === 0 ? '' : between)
  return formatRows(batches, { syntax: 'ttoon', binaryFormat }, lead, '\n', '')
}

/** The rows as T-JSON objects with `separator` between them, and no brackets around them. */
export function formatTjsonRows(
  batches: readonly RecordBatch[],
  { binaryFormat = 'hex' }: RowOptions = {},
  separator = ', ',
): string {
  const lead = (name: string, index: number) => `${index === 0 ? '{' : ', '}${formatKey(name, 'tjson')}: `
  return formatRows(batches, { syntax: 'tjson', binaryFormat }, lead, '}', separator)
}

function formatRows(
  batches: readonly RecordBatch[],
  style: CellStyle,
  lead: (name: string, index: number) => string,
  rowEnd: string,
  separator: string,
): string {
  const out = new Output()
  const encoder = new TextEncoder()
  const [end, between] = [encoder.encode(rowEnd), encoder.encode(separator)]
  let rows = 0
  for (const { schema, data, numRows } of batches) {
    // An empty table holds a stand-in for a batch, whose columns may be of any type.
    if (numRows === 0) continue
    const leads = schema.fields.map(({ name }, index) => encoder.encode(lead(name, index)))
    const writers = schema.fields.map((field, index) => cellWriter(field, data.children[index], style))
    for (let row = 0; row < numRows; row++) {
      if (rows++ > 0) out.raw(between)
      for (let index = 0; index < writers.length; index++) {
        out.raw(leads[index])
        writers[index](out, row)
      }
      out.raw(end)
    }
  }
  return out.text()
}
