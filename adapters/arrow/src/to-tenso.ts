import type { Data, DataType, Field, RecordBatch, Table, TypeMap, Vector } from 'apache-arrow'
import { type RaggedArray, type StringTensor, TensoError, type Tensor, type TensoValue } from 'tenso-js'
import { invalidArgument } from '#codec'
import { readDense } from './dense-column.js'
import type { Column, ColumnOf } from './element-types.js'
import { type ArrowValue, batchesOf, isArrowValue } from './kinds.js'
import type { Fill } from './nulls.js'
import { arrow } from './peer.js'
import { readRagged } from './ragged-column.js'
import { isStringType, readStrings } from './string-column.js'

/** Options of `toTenso`. Without `fill` or `mask`, a null is an error. */
export interface ToTensoOptions {
  /** What takes the place of a null: one value, or one for each column name. A null list becomes empty. */
  fill?: Fill | Record<string, Fill>
  /** Gives each column as `{ values, valid }`. */
  mask?: boolean
  /** For a vector of another library's tensor column: the column's field, which holds its shape. */
  field?: Field
}

/** A column with its nulls marked: `valid` is 0 for each. Lists have `valid` for rows, and `validItems`. */
export type Masked<C extends Column = Column> = C extends RaggedArray
  ? { values: C; valid: Tensor<'bool'>; validItems: Tensor<'bool'> }
  : { values: C; valid: Tensor<'bool'> }

/**
 * Gives a column as a `Tensor` of shape `[rows, ...]`, a `RaggedArray` or a `StringTensor`, and a table as a
 * bundle of its columns. The result shares Arrow's memory wherever the layouts agree.
 *
 * @example const { embedding, age } = toTenso(table.select(['embedding', 'age']), { fill: { age: -1 } })
 */
export function toTenso<T extends DataType>(
  vector: Vector<T>,
  options: ToTensoOptions & { mask: true },
): Masked<ColumnOf<T>>
export function toTenso<T extends DataType>(
  vector: Vector<T>,
  options?: ToTensoOptions & { mask?: false },
): ColumnOf<T>
export function toTenso<T extends TypeMap>(
  table: Table<T> | RecordBatch<T>,
  options: ToTensoOptions & { mask: true },
): { [Name in keyof T]: Masked<ColumnOf<T[Name]>> }
export function toTenso<T extends TypeMap>(
  table: Table<T> | RecordBatch<T>,
  options?: ToTensoOptions & { mask?: false },
): { [Name in keyof T]: ColumnOf<T[Name]> }
export function toTenso(value: ArrowValue, options?: ToTensoOptions): TensoValue
export function toTenso(value: ArrowValue, options: ToTensoOptions = {}): TensoValue {
  if (!isArrowValue(value)) throw invalidArgument('the value', value, 'an Arrow Table, RecordBatch or Vector')
  if (!('schema' in value)) return readColumn(value.type, value.data, options.field, options)

  const columns = new Map<string, TensoValue>()
  for (const [index, field] of value.schema.fields.entries()) {
    if (columns.has(field.name)) {
      throw new TensoError(
        'UNSUPPORTED_VALUE',
        `two columns are named "${field.name}": a bundle's names must differ`,
      )
    }
    const chunks = batchesOf(value).map((batch) => batch.data.children[index])
    columns.set(field.name, readColumn(field.type, chunks, field, options))
  }
  return Object.fromEntries(columns)
}

function readColumn(
  type: DataType,
  allChunks: readonly Data[],
  field: Field | undefined,
  { fill, mask = false }: ToTensoOptions,
): TensoValue {
  const label = field ? `column "${field.name}"` : 'the vector'
  const request = { label, fill: fillOf(fill, field), mask }
  const chunks = allChunks.filter((chunk) => chunk.length > 0)
  const isList = type.typeId === arrow.Type.List || type.typeId === arrow.Type.LargeList
  const read = isList ? readRagged : isStringType(type) ? readStrings : readDense
  const column: { values: Tensor | RaggedArray | StringTensor } = read(type, chunks, request, field)
  return mask ? column : column.values
}

function fillOf(fill: ToTensoOptions['fill'], field: Field | undefined): Fill | undefined {
  if (typeof fill !== 'object') return fill
  return fill && field && Object.hasOwn(fill, field.name) ? fill[field.name] : undefined
}
