import { StringTensor, TensoError, type Tensor, type TensoValue, tensor } from 'tenso-js'
import { invalidArgument } from '#codec'
import { isBundle, mapEntries } from './bundles.js'
import { download, isOnDevice } from './download.js'
import { isOnnxDType, type OnnxDType } from './dtypes.js'
import { hasTensorShape, type OnnxTensorLike } from './types.js'

/** A tensor whose type is not known statically, as a session's results are, is taken to be dense. */
type AsTenso<T extends OnnxTensorLike> = T['type'] extends 'string'
  ? StringTensor
  : Tensor<OnnxDType & T['type']>

type AsBundle<T extends Record<keyof T, OnnxTensorLike>> = { [K in keyof T]: AsTenso<T[K]> }

/**
 * Gives a tensor of ONNX Runtime or Transformers.js as a tensor, or the results of `session.run` as a bundle.
 * They share memory, except for strings. If any is on the GPU, and only then, it gives a promise: `await` it there.
 *
 * @example const bytes = dumps(toTenso(await session.run(feeds)))
 */
export function toTenso<T extends OnnxTensorLike>(value: T): AsTenso<T>
export function toTenso<T extends Record<keyof T, OnnxTensorLike>>(values: T): AsBundle<T>
export function toTenso(value: unknown): TensoValue | Promise<TensoValue> {
  const remote = (isResults(value) ? Object.values(value) : [value]).filter(isOnDevice)
  return remote.length === 0 ? read(value) : Promise.all(remote.map(download)).then(() => read(value))
}

function isResults(value: unknown): value is Record<string, unknown> {
  return !hasTensorShape(value) && isBundle(value)
}

function read(value: unknown): TensoValue {
  return isResults(value) ? mapEntries(value, readTensor) : readTensor(value, 'the value')
}

/** Converts one tensor, which `name` stands for in errors. */
export function readTensor(value: unknown, name: string): Tensor | StringTensor {
  if (!hasTensorShape(value)) throw invalidArgument(name, value, 'an ort.Tensor')
  const { type, dims } = value
  const data = dataOf(value, name)
  // `tensor` checks the array against the type, and views a Float16Array as bits.
  if (isOnnxDType(type)) return tensor(data as Tensor['data'], dims, type)
  if (type !== 'string') {
    const expected = 'string, bool, a float, or an integer of 8 bits or more'
    throw new TensoError(
      'UNSUPPORTED_DTYPE',
      `${name} is an ort.Tensor of type ${type}: expected ${expected}`,
    )
  }
  if (dims.length === 1) return new StringTensor(data as string[])
  const message = `${name} holds strings of shape [${dims.join(', ')}], but a StringTensor has one dimension: reshape() it, or send it in an envelope, which keeps the shape`
  throw new TensoError('INVALID_SHAPE', message)
}

/** The data of a tensor that is not on a device. */
export function dataOf(value: OnnxTensorLike, name: string): unknown {
  if (value.location !== 'none') return value.data
  throw new TensoError('UNSUPPORTED_VALUE', `${name} is an ort.Tensor that has been disposed`)
}
