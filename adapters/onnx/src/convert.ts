import type { TypedTensor } from 'onnxruntime-node'
import { type Bundle, type DType, TensoError, Tensor, type TensoValue, tensor } from 'tenso-js'
import { bytesOf, dtypeInfo, invalidArgument, isDType, isPlainObject, typedArrayName } from '#codec'
import { loadRuntime } from './runtime.js'

/** The dtypes that ONNX Runtime's JavaScript binding has no tensor type for. */
const ABSENT = ['bfloat16', 'complex64', 'complex128'] as const

/** The dtypes that both sides have, under the same names. */
export type OnnxDType = Exclude<DType, (typeof ABSENT)[number]>

/** The part of an `ort.Tensor` that is read, from whichever copy of ONNX Runtime it comes. */
export interface OnnxTensorLike {
  readonly type: string
  readonly dims: readonly number[]
  readonly data: unknown
  readonly location?: string
}

type AsTenso<T extends OnnxTensorLike> = Tensor<OnnxDType & T['type']>
type AsOnnx<T extends Tensor> = TypedTensor<Extract<T['dtype'], OnnxDType>>

/** Whether a value is an `ort.Tensor`. Not `instanceof`: each build of ONNX Runtime has its own class. */
export function isOnnxTensor(value: unknown): value is OnnxTensorLike {
  return hasTensorShape(value) && 'getData' in value && typeof value.getData === 'function'
}

/**
 * Gives an `ort.Tensor` as a tensor, or the results of `session.run` as a bundle, sharing their memory.
 *
 * @example const bytes = dumps(toTenso(await session.run(feeds)))
 */
export function toTenso<T extends OnnxTensorLike>(value: T): AsTenso<T>
export function toTenso<T extends Record<keyof T, OnnxTensorLike>>(
  values: T,
): { [K in keyof T]: AsTenso<T[K]> }
export function toTenso(value: unknown): Tensor | Bundle {
  return !hasTensorShape(value) && isBundle(value)
    ? mapEntries(value, readTensor)
    : readTensor(value, 'the value')
}

/**
 * Gives a tensor as an `ort.Tensor`, or a bundle as feeds, sharing their memory.
 * Data in a `SharedArrayBuffer` is copied, because ONNX Runtime cannot run on it.
 *
 * @example const results = await session.run(fromTenso({ x: tensor(data, [2, 3]) }))
 */
export function fromTenso<T extends Tensor>(value: T): AsOnnx<T>
export function fromTenso<T extends Record<keyof T, Tensor>>(bundle: T): { [K in keyof T]: AsOnnx<T[K]> }
export function fromTenso(value: TensoValue): TypedTensor<OnnxDType> | Record<string, TypedTensor<OnnxDType>>
export function fromTenso(value: unknown): object {
  return isBundle(value) ? mapEntries(value, makeTensor) : makeTensor(value, 'the value')
}

function hasTensorShape(value: unknown): value is OnnxTensorLike {
  if (typeof value !== 'object' || value === null) return false
  return 'dims' in value && Array.isArray(value.dims) && 'type' in value && typeof value.type === 'string'
}

function isBundle(value: unknown): value is object {
  return typeof value === 'object' && value !== null && isPlainObject(value)
}

function mapEntries<T>(bundle: object, convert: (value: unknown, name: string) => T): Record<string, T> {
  return Object.fromEntries(
    Object.entries(bundle).map(([key, value]) => [key, convert(value, `entry "${key}"`)]),
  )
}

function isOnnxDType(name: string): name is OnnxDType {
  return isDType(name) && !ABSENT.some((absent) => absent === name)
}

function readTensor(value: unknown, name: string): Tensor {
  if (!hasTensorShape(value)) throw invalidArgument(name, value, 'an ort.Tensor')
  const { type, dims, location = 'cpu' } = value
  if (!isOnnxDType(type)) {
    const message = `${name} is an ort.Tensor of type ${type}: expected bool, a float, or an integer of 8 bits or more`
    throw new TensoError('UNSUPPORTED_DTYPE', message)
  }
  if (!location.startsWith('cpu')) {
    const state = location === 'none' ? 'has been disposed' : `is in a ${location}: await its getData() first`
    throw new TensoError('UNSUPPORTED_VALUE', `${name} is an ort.Tensor that ${state}`)
  }
  // `tensor` checks the array against the type, and views a Float16Array as bits.
  return tensor(value.data as Tensor['data'], dims, type)
}

function makeTensor(value: unknown, name: string): TypedTensor<OnnxDType> {
  if (!(value instanceof Tensor)) throw invalidArgument(name, value, 'a Tensor')
  const { dtype, shape, data }: Tensor = value
  if (!isOnnxDType(dtype)) {
    const message = `${name} is ${dtype}, which ONNX Runtime cannot take from JavaScript: cast() it first`
    throw new TensoError('UNSUPPORTED_DTYPE', message)
  }
  const usable = data.buffer[Symbol.toStringTag] === 'SharedArrayBuffer' ? unshared(value) : data
  const result = new (loadRuntime().Tensor)(dtype, usable, [...shape]) as TypedTensor<OnnxDType>
  // Where Float16Array exists the constructor switches to it, and the binding then sees no bytes.
  if (typedArrayName(result.data) === 'Float16Array') Object.defineProperty(result, 'data', { value: usable })
  return result
}

/** Not `slice`, which on a Buffer gives a view. */
function unshared({ dtype, data }: Tensor): Tensor['data'] {
  return new (dtypeInfo(dtype).array)(new Uint8Array(bytesOf(data, 'the tensor')).buffer, 0, data.length)
}
