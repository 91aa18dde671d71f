import type { Data, DataType, Decimal, Field, RecordBatch, Timestamp } from 'apache-arrow'
import { type ColumnSpec, type ColumnType, isUuidField } from '../arrow/column-type.js'
import { serializeError } from '../errors.js'
import { invalidOption } from '../options.js'
import { expects, MISMATCH, misnamed, notNullable } from './fit.js'

const DICTIONARY = -1
const NULL = 1
const UUID_BYTES = 16

/** The kind that each of Arrow's type ids is written as. */
const KINDS: Record<number, ColumnType['kind'] | undefined> = {
  2: 'int',
  3: 'float',
  4: 'binary',
  5: 'string',
  6: 'bool',
  7: 'decimal',
  8: 'date',
  9: 'time',
  10: 'datetime',
  15: 'binary',
  19: 'binary',
  20: 'string',
  23: 'binary',
  24: 'string',
}

/** Refuses a batch whose text would not read back with these columns. Widths and encodings are free. */
export function checkBatch(batch: RecordBatch, columns: readonly ColumnSpec[]): void {
  if (!Array.isArray(batch?.data?.children))
    throw invalidOption(
      'the batch',
      batch,
      "an Arrow RecordBatch, such as one of a table's batches",
      'serialize',
    )
  const { fields } = batch.schema
  const names = fields.map(({ name }) => name)
  const problem = misnamed('batch', names, columns)
  if (problem) throw serializeError(problem, MISMATCH)
  columns.forEach((column, index) => {
    if (!fits(fields[index], column.type))
      throw serializeError(expects(column, `the incompatible type ${fields[index].type}: cast it`), MISMATCH)
    if (!column.nullable && hasNull(batch.data.children[index]))
      throw serializeError(notNullable(column), MISMATCH)
  })
}

function fits(field: Field, expected: ColumnType): boolean {
  const type: DataType = field.type.typeId === DICTIONARY ? field.type.dictionary : field.type
  const typeId: number = type.typeId
  if (typeId === NULL) return true
  const isUuid = 'byteWidth' in type && type.byteWidth === UUID_BYTES && isUuidField(field)
  if ((isUuid ? 'uuid' : KINDS[typeId]) !== expected.kind) return false
  if (expected.kind === 'datetime') return Boolean((type as Timestamp).timezone) === expected.zoned
  if (expected.kind !== 'decimal') return true
  const { precision, scale } = type as Decimal
  return scale <= expected.scale && precision - scale <= expected.precision - expected.scale
}

function hasNull(data: Data): boolean {
  const { dictionary, length, values } = data
  if (data.typeId === NULL) return length > 0
  if (data.nullCount > 0) return true
  if (!dictionary?.nullCount) return false
  for (let row = 0; row < length; row++) if (!dictionary.isValid(Number(values[row]))) return true
  return false
}
