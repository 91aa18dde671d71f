import { QuantizedTensor } from './quantized.js'
import { RaggedArray } from './ragged.js'
import { SparseTensor } from './sparse.js'
import { StringTensor } from './strings.js'
import { Tensor } from './tensor.js'

/** A tensor of any kind. */
export type TensorKind = Tensor | SparseTensor | QuantizedTensor | StringTensor | RaggedArray

/** A plain object of values. */
export interface Bundle {
  [key: string]: TensoValue
}

/** What a packet holds. */
export type TensoValue = TensorKind | Bundle

/** Whether a value is of one of the codec's own classes, about which no adapter is asked. */
export function isTensorKind(value: unknown): value is TensorKind {
  return (
    value instanceof Tensor ||
    value instanceof SparseTensor ||
    value instanceof QuantizedTensor ||
    value instanceof StringTensor ||
    value instanceof RaggedArray
  )
}
