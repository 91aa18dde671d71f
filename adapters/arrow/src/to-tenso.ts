import type { Data, DataType, Field, RecordBatch, Table, Vector } from 'apache-arrow'
import { TensoError, Tensor, type TypedArray } from 'tenso-js'
import { bytesOf, dtypeInfo, invalidArgument } from '#codec'
import { unpackBits } from './bits.js'
import { type ArrowDType, type DTypeOf, dtypeOf } from './element-types.js'
import { type ArrowValue, batchesOf, isArrowValue } from './kinds.js'
import { arrow } from './peer.js'
import { permute } from './permute.js'
import { rowLayout } from './tensor-field.js'

/**
 * Gives a column as a tensor of shape `[rows, ...]`, or a table as a bundle of its columns.
 * The result shares Arrow's memory, unless the column is bool, permuted or in several chunks.
 * A vector taken from another library's tensor column needs that column's `field` for its shape.
 *
 * @example const { embedding } = toTenso(table.select(['embedding']))
 */
export function toTenso<T extends DataType>(
  vector: Vector<T>,
  options?: { field?: Field },
): Tensor<DTypeOf<T>>
export function toTenso(table: Table | RecordBatch): Record<string, Tensor>
export function toTenso(value: ArrowValue): Tensor | Record<string, Tensor>
export function toTenso(value: ArrowValue, options: { field?: Field } = {}): Tensor | Record<string, Tensor> {
  if (!isArrowValue(value)) throw invalidArgument('the value', value, 'an Arrow Table, RecordBatch or Vector')
  if (!('schema' in value)) return readColumn(value.type, value.data, options.field)

  const columns = new Map<string, Tensor>()
  for (const [index, field] of value.schema.fields.entries()) {
    if (columns.has(field.name)) {
      throw new TensoError(
        'UNSUPPORTED_VALUE',
        `two columns are named "${field.name}": a bundle's names must differ`,
      )
    }
    const chunks = batchesOf(value).map((batch) => batch.data.children[index])
    columns.set(field.name, readColumn(field.type, chunks, field))
  }
  return Object.fromEntries(columns)
}

function readColumn(columnType: DataType, columnChunks: readonly Data[], field?: Field): Tensor {
  const label = field ? `column "${field.name}"` : 'the vector'
  let type = columnType
  let chunks = columnChunks.filter((chunk) => chunk.length > 0)
  const shape = [totalLength(chunks)]
  const axes = [0]
  let hasNulls = chunks.some((chunk) => chunk.nullCount > 0)

  while (arrow.DataType.isFixedSizeList(type)) {
    const layout = rowLayout(type, type === columnType ? field : undefined, label)
    axes.push(...(layout.permutation ?? [...layout.shape.keys()]).map((axis) => shape.length + axis))
    shape.push(...layout.shape)
    const { listSize } = type
    // Arrow has already moved a slice's child to its start, but may have left padding at its end.
    chunks = chunks.map((chunk) => chunk.children[0].slice(0, chunk.length * listSize))
    hasNulls ||= chunks.some((chunk) => chunk.nullCount > 0)
    type = type.children[0].type
  }

  const dtype = dtypeOf(type)
  if (!dtype) {
    const expected = 'integers, floats, booleans or fixed-size lists of them'
    throw new TensoError('UNSUPPORTED_DTYPE', `${label} is of type ${columnType}: expected ${expected}`)
  }
  if (hasNulls) {
    throw new TensoError(
      'NULL_VALUES',
      `${label} holds nulls, which a tensor cannot: fill or drop them first`,
    )
  }
  return permute(new Tensor(dtype, shape, joinValues(chunks, dtype)), axes)
}

function joinValues(chunks: Data[], dtype: ArrowDType): TypedArray {
  const parts = chunks.map(
    ({ values, offset, length }): TypedArray =>
      dtype === 'bool' ? unpackBits(values, offset, length) : values.subarray(0, length),
  )
  if (parts.length === 1) return parts[0]
  const joined = new (dtypeInfo(dtype).array)(totalLength(parts))
  const bytes = new Uint8Array(joined.buffer)
  let position = 0
  for (const part of parts) {
    bytes.set(bytesOf(part, 'the column'), position)
    position += part.byteLength
  }
  return joined
}

function totalLength(parts: readonly { length: number }[]): number {
  return parts.reduce((total, { length }) => total + length, 0)
}
