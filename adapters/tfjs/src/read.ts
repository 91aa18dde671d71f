// From TensorFlow.js to Tenso.
import type * as tf from '@tensorflow/tfjs-core'
import { StringTensor, TensoError, type Tensor, tensor } from 'tenso-js'
import { invalidArgument, typedArrayName } from '#codec'
import { isTfjsTensor, needEngine } from './engine.js'

/** The dtypes that both sides have, under the same names. */
export const TFJS_DTYPES = ['float32', 'int32', 'bool', 'complex64'] as const satisfies TfjsDType[]

/** The numeric dtypes that tfjs has. */
export type TfjsDType = 'float32' | 'int32' | 'bool' | 'complex64'

/** What a `tf.Tensor` is in Tenso. */
export type Converted = Tensor<TfjsDType> | StringTensor

type CpuBackend = tf.KernelBackend & { data: tf.DataStorage<{ values: tf.backend_util.BackendValues }> }

/** The elements of a tensor; a promise on webgpu. Strings come flat. `name` is what errors call it. */
export function readElements(value: tf.Tensor, name: string): Converted | Promise<Converted> {
  if (value.isDisposed)
    throw new TensoError('UNSUPPORTED_VALUE', `${name} is a tf.Tensor that has been disposed`)
  const engine = needEngine()
  const { dataId, dtype, shape } = value
  const wrap = (data: tf.backend_util.BackendValues): Converted =>
    dtype === 'string'
      ? new StringTensor(data as Uint8Array[])
      : tensor(data as Tensor<TfjsDType>['data'], shape, dtype)
  const backend = engine.state.tensorInfo.get(dataId)?.backend
  if (!backend) throw new TensoError('UNSUPPORTED_VALUE', `${name} is a tf.Tensor whose back end is gone`)
  if (dtype === 'bool' && backend === engine.registry.cpu) {
    // `readSync` would copy these twice.
    const { values } = (backend as CpuBackend).data.get(dataId)
    if (typedArrayName(values) === 'Uint8Array') return wrap(values)
  }
  if (backend !== engine.registry.webgpu) return wrap(backend.readSync(dataId))

  // The caller may dispose the tensor, or assign to the variable, before the read is over.
  backend.incRef(dataId)
  const holder = engine.keep(engine.makeTensorFromTensorInfo({ dataId, dtype, shape }, backend))
  return backend
    .read(dataId)
    .then(wrap)
    .finally(() => holder.dispose())
}

/** As `readElements`, for any input, and refusing a shape that would be lost. */
export function readTensor(value: unknown, name: string): Converted | Promise<Converted> {
  if (!isTfjsTensor(value)) throw invalidArgument(name, value, 'a tf.Tensor')
  if (value.dtype === 'string' && value.rank !== 1) {
    const found = `${name} holds strings in the shape [${value.shape.join(', ')}], and a StringTensor has one axis`
    throw new TensoError(
      'INVALID_SHAPE',
      `${found}: reshape it to [-1], or use pack(), which keeps the shape`,
    )
  }
  return readElements(value, name)
}
