// Columns of numbers, booleans and fixed-size lists of them, as tensors.
import type { Data, DataType, Field } from 'apache-arrow'
import { TensoError, Tensor, type TypedArray } from 'tenso-js'
import { bytesOf, dtypeInfo } from '#codec'
import { unpackBits } from './bits.js'
import { type ArrowDType, dtypeOf } from './element-types.js'
import { admitNull, type ColumnRequest, maskOf, storedFill, totalLength, validityOf } from './nulls.js'
import { arrow } from './peer.js'
import { permute } from './permute.js'
import { rowLayout } from './tensor-field.js'

/** The error for a column that no kind of tensor can hold. */
export function unsupportedColumn(label: string, type: DataType): TensoError {
  const expected = 'numbers, booleans, lists of either, or strings (table.select leaves a column out)'
  return new TensoError('UNSUPPORTED_DTYPE', `${label} is of type ${type}: expected ${expected}`)
}

/** Reads chunks as one tensor. `valid` is there if a mask was asked for. */
export function readDense(
  columnType: DataType,
  columnChunks: readonly Data[],
  request: ColumnRequest,
  columnField?: Field,
): { values: Tensor; valid?: Tensor } {
  // First, as null and union columns count nulls but have no bitmap of them.
  const dtype = dtypeOf(elementType(columnType))
  if (!dtype) throw unsupportedColumn(request.label, columnType)
  let [type, chunks, field] = [columnType, columnChunks, columnField]
  const shape = [totalLength(chunks)]
  const axes = [0]
  let valid = validityOf(chunks)

  while (arrow.DataType.isFixedSizeList(type)) {
    const layout = rowLayout(type, field, request.label)
    axes.push(...(layout.permutation ?? [...layout.shape.keys()]).map((axis) => shape.length + axis))
    shape.push(...layout.shape)
    const { listSize } = type
    // Arrow has already moved a slice's child to its start, but may have left padding at its end.
    chunks = chunks.map((chunk) => chunk.children[0].slice(0, chunk.length * listSize))
    if (valid && listSize === 0) admitNull(request, valid.indexOf(0))
    valid = validityOfItems(valid, validityOf(chunks), listSize)
    field = type.children[0]
    type = field.type
  }

  if (valid?.length) admitNull(request, Math.floor(valid.indexOf(0) / (valid.length / shape[0])))
  const parts = chunks.map(
    ({ values, offset, length }): TypedArray =>
      dtype === 'bool' ? unpackBits(values, offset, length) : values.subarray(0, length),
  )
  // A fill goes into a copy: the column is the caller's.
  const data = parts.length === 1 && !valid ? parts[0] : join(parts, dtype)
  if (valid) {
    const fill = storedFill(request, dtype)
    for (let i = 0; i < valid.length; i++) if (!valid[i]) data[i] = fill
  }
  return {
    values: permute(new Tensor(dtype, shape, data), axes),
    valid: request.mask ? permute(maskOf(valid, shape, data.length), axes) : undefined,
  }
}

function elementType(type: DataType): DataType {
  return arrow.DataType.isFixedSizeList(type) ? elementType(type.children[0].type) : type
}

/** An item is null if it is itself, or if its list is. */
function validityOfItems(
  lists: Uint8Array | undefined,
  items: Uint8Array | undefined,
  listSize: number,
): Uint8Array | undefined {
  if (!lists) return items
  const valid = items ?? new Uint8Array(lists.length * listSize).fill(1)
  for (let i = 0; i < lists.length; i++) if (!lists[i]) valid.fill(0, i * listSize, (i + 1) * listSize)
  return valid
}

/** Copies arrays end to end. */
export function join(parts: readonly TypedArray[], dtype: ArrowDType): TypedArray {
  const joined = new (dtypeInfo(dtype).array)(totalLength(parts))
  const bytes = new Uint8Array(joined.buffer)
  let position = 0
  for (const part of parts) {
    bytes.set(bytesOf(part, 'the column'), position)
    position += part.byteLength
  }
  return joined
}
