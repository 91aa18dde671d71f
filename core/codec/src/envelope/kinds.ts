import { QuantizedTensor } from '../values/quantized.js'
import { RaggedArray } from '../values/ragged.js'
import { nameParts, partsOf, SPARSE_PARTS, type SparseFormat, SparseTensor } from '../values/sparse.js'
import { StringTensor } from '../values/strings.js'
import type { Tensor } from '../values/tensor.js'
import type { TensorKind } from '../values/value.js'
import { malformed, Tag } from './format.js'

/** A field of a kind's node. */
export type KindField = string | number | Tensor | ArrayBufferView

/** The tag and the fields of a tensor that is not dense. */
export function kindToNode(value: Exclude<TensorKind, Tensor>): [tag: number, ...fields: KindField[]] {
  if (value instanceof SparseTensor)
    return [Tag.sparseTensor, value.format, ...partsOf(value), ...value.shape]
  if (value instanceof StringTensor) return [Tag.strings, value.offsets, value.data]
  if (value instanceof RaggedArray) return [Tag.ragged, value.flatValues, value.rowSplits]
  const { dtype, scheme, axis, groupSize, data, scales, zeroPoints, shape } = value
  return [Tag.quantized, dtype, scheme, axis, groupSize, data, scales, zeroPoints, ...shape]
}

/** The reverse of `kindToNode`. The fields may be of any type: the constructors check them. */
export function kindFromNode(tag: number, fields: never[]): TensorKind {
  if (tag === Tag.strings) return StringTensor.fromOffsets(fields[0], fields[1])
  if (tag === Tag.ragged) return RaggedArray.fromRowSplits(fields[0], fields[1])
  if (tag === Tag.sparseTensor) {
    const format: SparseFormat = fields[0]
    if (typeof format !== 'string' || !Object.hasOwn(SPARSE_PARTS, format))
      throw malformed('a sparse format is unknown')
    return new SparseTensor(format, fields.slice(4), nameParts(format, fields.slice(1)))
  }
  if (fields.length < 7) throw malformed(`a quantized tensor has ${fields.length} fields`)
  const [dtype, scheme, axis, groupSize, data, scales, zeroPoints, ...shape] = fields
  return new QuantizedTensor({ dtype, scheme, axis, groupSize, data, scales, zeroPoints, shape })
}
