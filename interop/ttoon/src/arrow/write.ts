import type { RecordBatch, Table } from 'apache-arrow'
import { serializeError } from '../errors.js'
import {
  invalidOption,
  resolveWriteOptions,
  type SerializeOptions,
  type TjsonSerializeOptions,
} from '../options.js'
import { formatHeader } from '../table.js'
import { checkWritable } from './cell-writers.js'
import { unwritable } from './failures.js'
import { formatTjsonRows, formatTtoonRows } from './format-rows.js'
import { joinText } from './output.js'

/**
 * Writes an Arrow table as a T-TOON table. A column that text cannot hold exactly is refused by name.
 *
 * @example
 * await stringifyArrow(tableFromArrays({ id: Int32Array.of(1, 2) })) // '[2]{id}:\n1\n2\n'
 */
export async function stringifyArrow(
  table: Table | RecordBatch,
  options?: SerializeOptions,
): Promise<string> {
  const style = resolveWriteOptions(options)
  const batches = writableBatches(table)
  const names = table.schema.fields.map(({ name }) => name)
  return joinText(`${formatHeader(table.numRows, names, style.delimiter)}\n`, formatTtoonRows(batches, style))
}

/** Writes an Arrow table as a T-JSON list of objects. A column that text cannot hold exactly is refused by name. */
export async function stringifyArrowTjson(
  table: Table | RecordBatch,
  options?: TjsonSerializeOptions,
): Promise<string> {
  const style = resolveWriteOptions(options)
  return joinText(joinText('[', formatTjsonRows(writableBatches(table), style)), ']')
}

/** The table is told by its shape, since it may come from any copy of apache-arrow. */
function writableBatches(table: Table | RecordBatch): RecordBatch[] {
  const fields = table?.schema?.fields
  const batches = fields && ('batches' in table ? table.batches : [table])
  if (!batches?.every?.((batch) => Array.isArray(batch.data?.children))) {
    throw invalidOption('table', table, 'a Table or RecordBatch of apache-arrow', 'serialize')
  }
  if (fields.length === 0 && table.numRows > 0) {
    throw serializeError(`the table has ${table.numRows} rows and no column: expected at least one`)
  }
  const names = new Set<string>()
  for (const field of fields) {
    checkWritable(field)
    if (names.has(field.name)) throw unwritable(field.name, 'is there twice: rename one')
    names.add(field.name)
  }
  return batches
}
