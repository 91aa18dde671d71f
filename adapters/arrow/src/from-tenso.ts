import type { Data, DataType, Field, Table, Vector } from 'apache-arrow'
import { type Bundle, RaggedArray, StringTensor, TensoError, Tensor, type TensoValue } from 'tenso-js'
import { bodyOf, bytesOf, invalidArgument, isPlainObject } from '#codec'
import { packBits } from './bits.js'
import { type Column, ELEMENT_TYPES, isArrowDType } from './element-types.js'
import { arrow } from './peer.js'
import { extensionMetadata, listType } from './tensor-field.js'
import { isText } from './utf8.js'

/**
 * Gives a tensor as a vector with a row for each index of its first axis, or a bundle as a table in which
 * tensors of two or more axes are `arrow.fixed_shape_tensor` columns. A `RaggedArray` becomes a `LargeList`,
 * and a `StringTensor` a `LargeUtf8`. Memory is shared, except for bool.
 *
 * @example const bytes = tableToIPC(fromTenso({ image: tensor(pixels, [100, 28, 28]) }))
 */
export function fromTenso(value: Column): Vector
export function fromTenso(bundle: Bundle): Table
export function fromTenso(value: TensoValue): Vector | Table
export function fromTenso(value: TensoValue): Vector | Table {
  if (!value || !isPlainObject(value)) return new arrow.Vector([makeColumn(value, 'the value').data])

  const fields: Field[] = []
  const children: Data[] = []
  for (const [name, entry] of Object.entries(value)) {
    const { data, metadata } = makeColumn(entry, `entry "${name}"`)
    if (children.length > 0 && data.length !== children[0].length) {
      const first = `"${fields[0].name}" has ${children[0].length}`
      throw new TensoError(
        'INVALID_SHAPE',
        `entry "${name}" has ${data.length} rows, but ${first}: a table needs equal numbers`,
      )
    }
    fields.push(new arrow.Field(name, data.type, false, metadata))
    children.push(data)
  }
  const rows = arrow.makeData({ type: new arrow.Struct(fields), length: children[0]?.length ?? 0, children })
  return new arrow.Table(new arrow.RecordBatch(new arrow.Schema(fields), rows))
}

function makeColumn(value: unknown, label: string): { data: Data; metadata?: Map<string, string> } {
  if (value instanceof StringTensor) return { data: makeStrings(value) }
  if (value instanceof RaggedArray) return { data: makeLists(value, label) }
  if (!(value instanceof Tensor)) throw invalidArgument(label, value, 'a Tensor, RaggedArray or StringTensor')
  const { dtype, shape, size, data }: Tensor = value
  if (!isArrowDType(dtype)) {
    throw new TensoError(
      'UNSUPPORTED_DTYPE',
      `${label} is ${dtype}, which Arrow has no type for: cast() it first`,
    )
  }
  if (shape.length === 0) {
    throw new TensoError(
      'INVALID_SHAPE',
      `${label} is a scalar, but a column needs rows: give it the shape [1]`,
    )
  }
  const bytes = bodyOf(value)
  const type: DataType = ELEMENT_TYPES[dtype]
  const elements = new arrow.Data(type, 0, size, 0, [undefined, dtype === 'bool' ? packBits(bytes) : data])
  const [length, ...rowShape] = shape
  if (rowShape.length === 0) return { data: elements }
  return {
    data: arrow.makeData({ type: listType(type, rowShape), length, child: elements }),
    // pyarrow refuses a whole file that has a bool tensor column.
    metadata: dtype === 'bool' ? undefined : extensionMetadata(rowShape),
  }
}

function makeStrings(strings: StringTensor): Data {
  const type: DataType = isText(strings) ? new arrow.LargeUtf8() : new arrow.LargeBinary()
  return new arrow.Data(type, 0, strings.length, 0, [signed(strings.offsets), strings.data])
}

function makeLists({ flatValues, rowSplits, length }: RaggedArray, label: string): Data {
  const child = makeColumn(flatValues, label).data
  const type = new arrow.LargeList(new arrow.Field('item', child.type, true))
  return arrow.makeData({ type, length, valueOffsets: signed(rowSplits.data), child })
}

function signed(offsets: BigUint64Array): BigInt64Array {
  const { buffer, byteOffset } = bytesOf(offsets, 'the offsets')
  return new BigInt64Array(buffer, byteOffset, offsets.length)
}
