/**
 * Tensors in GPU buffers, and streams to and from them.
 *
 * @module tenso-js/webgpu
 */

export { fromTenso, register, toTenso, unregister } from './adapter.js'
export { fromDevice, type ToDeviceOptions, toDevice } from './convert.js'
export { type GpuBundle, GpuTensor, type GpuTensorParts } from './gpu-tensor.js'
export { openDevice } from './open.js'
export type { RingOptions } from './ring.js'
export { type OnnxLike, type TfjsLike, toOnnx, toTfjs } from './sharing.js'
export {
  type LoadToDeviceOptions,
  loadToDevice,
  type ReadToDeviceOptions,
  readToDevice,
  writeFromDevice,
} from './streams.js'
