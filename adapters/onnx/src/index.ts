// tenso-js/onnx: ONNX Runtime's tensors as Tenso values.
import type { Adapter, Registry, Tensor } from 'tenso-js'
import { defaultRegistry } from '#codec'
import { fromTenso, isOnnxTensor, type OnnxTensorLike, toTenso } from './convert.js'

export { fromTenso, type OnnxDType, type OnnxTensorLike, toTenso } from './convert.js'

const adapter: Adapter<OnnxTensorLike, Tensor> = {
  name: 'onnx',
  module: import.meta.url,
  matches: isOnnxTensor,
  toTenso: (value) => toTenso(value),
  fromTenso: (value) => fromTenso(value),
}

/** Makes an `ort.Tensor` travel as Tenso and arrive as an `ort.Tensor`: in envelopes, tasks and the store. */
export function register({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  registry.register(adapter)
}

/** Undoes `register`. */
export function unregister({ registry = defaultRegistry }: { registry?: Registry } = {}): void {
  registry.unregister(adapter.name)
}
