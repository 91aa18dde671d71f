import type { Data, DataType } from 'apache-arrow'
import { RaggedArray, type Tensor } from 'tenso-js'
import { readDense, unsupportedColumn } from './dense-column.js'
import { dtypeOf } from './element-types.js'
import { admitNull, type ColumnRequest, maskOf, validityOf } from './nulls.js'
import { spansOf } from './spans.js'

/** Reads a `List` or `LargeList` column. The masks are there if they were asked for. */
export function readRagged(
  type: DataType,
  chunks: readonly Data[],
  request: ColumnRequest,
): { values: RaggedArray; valid?: Tensor; validItems?: Tensor } {
  const itemType: DataType = type.children[0].type
  if (!dtypeOf(itemType)) throw unsupportedColumn(request.label, type)
  const valid = validityOf(chunks)
  if (valid) admitNull(request, valid.indexOf(0))

  const { spans, offsets } = spansOf(chunks, valid)
  const itemChunks = spans.map(({ chunk, begin, end }) => chunk.children[0].slice(begin, end - begin))
  const firstNull = validityOf(itemChunks)?.indexOf(0)
  if (firstNull !== undefined) admitNull(request, offsets.findIndex((offset) => offset > firstNull) - 1)

  const items = readDense(itemType, itemChunks, request)
  const values = RaggedArray.fromRowSplits(items.values, offsets)
  if (!request.mask) return { values }
  return { values, valid: maskOf(valid, [values.length], values.length), validItems: items.valid }
}
