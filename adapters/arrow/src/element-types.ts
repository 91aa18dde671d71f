import type { DataType, FixedSizeList, Type } from 'apache-arrow'
import type { DType, RaggedArray, StringTensor, Tensor } from 'tenso-js'
import { arrow } from './peer.js'

/** The Arrow type of each dtype that has one. */
export const ELEMENT_TYPES = {
  bool: new arrow.Bool(),
  int8: new arrow.Int8(),
  int16: new arrow.Int16(),
  int32: new arrow.Int32(),
  int64: new arrow.Int64(),
  uint8: new arrow.Uint8(),
  uint16: new arrow.Uint16(),
  uint32: new arrow.Uint32(),
  uint64: new arrow.Uint64(),
  float16: new arrow.Float16(),
  float32: new arrow.Float32(),
  float64: new arrow.Float64(),
} satisfies Partial<Record<DType, DataType>>

/** The dtypes that Arrow has. */
export type ArrowDType = keyof typeof ELEMENT_TYPES

/** Whether Arrow has a type for a dtype. */
export function isArrowDType(name: string): name is ArrowDType {
  return Object.hasOwn(ELEMENT_TYPES, name)
}

/** The dtype of an Arrow type, if it has one. Arrow prints these types as their dtypes, capitalized. */
export function dtypeOf(type: DataType): ArrowDType | undefined {
  const name = String(type).toLowerCase()
  return isArrowDType(name) ? name : undefined
}

type Matching<T> = { [D in ArrowDType]: T extends (typeof ELEMENT_TYPES)[D] ? D : never }[ArrowDType]

/** The dtype of a column of type `T`, or any dtype where the type does not tell. */
type DTypeOf<T> = 0 extends 1 & T
  ? DType
  : T extends FixedSizeList<infer Element>
    ? DTypeOf<Element>
    : [Matching<T>] extends [never]
      ? DType
      : Matching<T>

/** What a column can become. */
export type Column = Tensor | RaggedArray | StringTensor

type StringTypeId =
  Type.Utf8 | Type.LargeUtf8 | Type.Utf8View | Type.Binary | Type.LargeBinary | Type.BinaryView

/** What a column of type `T` becomes, or any kind where the type does not tell. */
export type ColumnOf<T extends DataType> = 0 extends 1 & T
  ? Column
  : Type extends T['TType']
    ? Column
    : T['TType'] extends Type.List | Type.LargeList
      ? RaggedArray
      : T['TType'] extends StringTypeId | Type.Dictionary
        ? StringTensor
        : Tensor<DTypeOf<T>>
