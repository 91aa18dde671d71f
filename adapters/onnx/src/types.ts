import type { Tensor as OrtTensor } from 'onnxruntime-common'

/** The part of a tensor that is read, from whichever build of ONNX Runtime or Transformers.js it comes. */
export interface OnnxTensorLike {
  readonly type: string
  readonly dims: readonly number[]
  readonly data: unknown
  readonly location?: string
}

/** The `Tensor` class of ONNX Runtime or of Transformers.js. */
export type TensorClass = new (type: never, data: never, dims: number[]) => OnnxTensorLike

/** The module of one of them, as `import * as` gives it. */
export interface Library {
  readonly Tensor: TensorClass
}

/** Where classes come from when the caller names none. `#onnx-platform` picks the implementation. */
export interface Platform {
  ortTensor(): typeof OrtTensor
  transformersTensor(): TensorClass
}

/** Whether a value has a tensor's members. Not `instanceof`: each build has a class of its own. */
export function hasTensorShape(value: unknown): value is OnnxTensorLike {
  if (typeof value !== 'object' || value === null) return false
  return 'dims' in value && Array.isArray(value.dims) && 'type' in value && typeof value.type === 'string'
}

/** Whether a value is an `ort.Tensor`. */
export function isOrtTensor(value: unknown): value is OnnxTensorLike & Pick<OrtTensor, 'getData'> {
  return hasTensorShape(value) && 'getData' in value && typeof value.getData === 'function'
}

/** Whether a value is a tensor of Transformers.js, which wraps an `ort.Tensor`. */
export function isTransformersTensor(value: unknown): value is OnnxTensorLike & { ort_tensor: unknown } {
  return hasTensorShape(value) && 'ort_tensor' in value && isOrtTensor(value.ort_tensor)
}
