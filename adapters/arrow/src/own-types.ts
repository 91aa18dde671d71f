// Arrow's writer knows types by their classes, and drops what another installed copy made without a word.
// Buffers have one layout in every copy, so only the schema needs rebuilding.
import type { DataType, Field, Schema } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { arrow } from './peer.js'

const { DataType: Is, Type } = arrow

const WITHOUT_PARAMETERS: Partial<Record<number, new () => DataType>> = {
  [Type.Null]: arrow.Null,
  [Type.Bool]: arrow.Bool,
  [Type.Utf8]: arrow.Utf8,
  [Type.LargeUtf8]: arrow.LargeUtf8,
  [Type.Utf8View]: arrow.Utf8View,
  [Type.Binary]: arrow.Binary,
  [Type.LargeBinary]: arrow.LargeBinary,
  [Type.BinaryView]: arrow.BinaryView,
}

/** Columns that share a dictionary must share its type too, or Arrow refuses the schema. */
const rebuilt = new WeakMap<DataType, DataType>()

/** The same schema in the classes of the copy that this adapter loaded. */
export function ownSchema({ fields, metadata }: Pick<Schema, 'fields' | 'metadata'>): Schema {
  return new arrow.Schema(fields.map(ownField), metadata)
}

function ownField({ name, type, nullable, metadata }: Field): Field {
  return new arrow.Field(name, ownType(type), nullable, metadata)
}

function ownType(type: DataType): DataType {
  const own = rebuilt.get(type) ?? rebuild(type)
  if (own && own.ArrayType?.name === type.ArrayType?.name) {
    rebuilt.set(type, own)
    return own
  }
  throw new TensoError(
    'UNSUPPORTED_VALUE',
    `the type ${type} was made by another copy of apache-arrow, which stores it in another way than the copy ` +
      'that tenso-js/arrow loads: install one version only ("npm ls apache-arrow" lists them)',
  )
}

function rebuild(type: DataType): DataType | undefined {
  const Plain = WITHOUT_PARAMETERS[type.typeId]
  if (Plain) return new Plain()
  if (Is.isInt(type)) return new arrow.Int(type.isSigned, type.bitWidth)
  if (Is.isFloat(type)) return new arrow.Float(type.precision)
  if (Is.isDecimal(type)) return new arrow.Decimal(type.scale, type.precision, type.bitWidth)
  if (Is.isDate(type)) return new arrow.Date_(type.unit)
  if (Is.isTime(type)) return new arrow.Time(type.unit, type.bitWidth)
  if (Is.isTimestamp(type)) return new arrow.Timestamp(type.unit, type.timezone)
  if (Is.isInterval(type)) return new arrow.Interval(type.unit)
  if (Is.isDuration(type)) return new arrow.Duration(type.unit)
  if (Is.isFixedSizeBinary(type)) return new arrow.FixedSizeBinary(type.byteWidth)
  if (Is.isDictionary(type)) {
    const keys = ownType(type.indices) as typeof type.indices
    return new arrow.Dictionary(ownType(type.dictionary), keys, type.id, type.isOrdered)
  }
  const children = type.children?.map(ownField)
  if (Is.isList(type)) return new arrow.List(children[0])
  if (Is.isLargeList(type)) return new arrow.LargeList(children[0])
  if (Is.isFixedSizeList(type)) return new arrow.FixedSizeList(type.listSize, children[0])
  if (Is.isStruct(type)) return new arrow.Struct(children)
  if (Is.isMap(type)) return new arrow.Map_(children[0], type.keysSorted)
  return Is.isUnion(type) ? new arrow.Union(type.mode, type.typeIds, children) : undefined
}
