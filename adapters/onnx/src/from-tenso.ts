import type { TypedTensor } from 'onnxruntime-common'
import { StringTensor, TensoError, Tensor, type TensoValue } from 'tenso-js'
import { bodyOf, dtypeInfo, invalidArgument, typedArrayName } from '#codec'
import { platform } from '#onnx-platform'
import { isBundle, mapEntries } from './bundles.js'
import { isOnnxDType, type OnnxDType } from './dtypes.js'
import { isOrtTensor, type Library, type OnnxTensorLike, type TensorClass } from './types.js'

/** Options of `fromTenso`. */
export interface FromTensoOptions {
  /** The module whose `Tensor` class is made. Any build runs the default's tensors: this matters for `instanceof`. */
  ort?: Library
}

type AsOnnx<T> = T extends Tensor ? TypedTensor<Extract<T['dtype'], OnnxDType>> : TypedTensor<'string'>

/**
 * Gives a tensor as an `ort.Tensor`, or a bundle as feeds, sharing their memory.
 * Strings are copied, and so is data in a `SharedArrayBuffer`, which ONNX Runtime cannot run on.
 *
 * @example const results = await session.run(fromTenso({ x: tensor(data, [2, 3]) }))
 */
export function fromTenso<T extends Tensor | StringTensor>(value: T, options?: FromTensoOptions): AsOnnx<T>
export function fromTenso<T extends Record<keyof T, Tensor | StringTensor>>(
  bundle: T,
  options?: FromTensoOptions,
): { [K in keyof T]: AsOnnx<T[K]> }
export function fromTenso(
  value: TensoValue,
  options?: FromTensoOptions,
): AsOnnx<Tensor | StringTensor> | Record<string, AsOnnx<Tensor | StringTensor>>
export function fromTenso(value: unknown, options?: FromTensoOptions): object {
  const make = (entry: unknown, name: string): OnnxTensorLike => makeTensor(entry, name, options?.ort?.Tensor)
  return isBundle(value) ? mapEntries(value, make) : make(value, 'the value')
}

/** Converts one tensor, which `name` stands for in errors. */
export function makeTensor(value: unknown, name: string, type?: TensorClass): OnnxTensorLike {
  if (value instanceof StringTensor) {
    const strings = [...value]
    refuseNul(strings, name)
    return construct({ type: 'string', dims: value.shape, data: strings }, type)
  }
  if (!(value instanceof Tensor)) throw invalidArgument(name, value, 'a Tensor or a StringTensor')
  const { dtype, shape }: Tensor = value
  if (isOnnxDType(dtype)) return construct({ type: dtype, dims: shape, data: unshared(value) }, type)
  const message = `${name} is ${dtype}, which ONNX Runtime cannot take from JavaScript: cast() it first`
  throw new TensoError('UNSUPPORTED_DTYPE', message)
}

/** Makes a tensor of the given class over the same data. */
export function construct(
  { type, dims, data }: OnnxTensorLike,
  Class: TensorClass = platform.ortTensor(),
): OnnxTensorLike {
  const result = new Class(type as never, data as never, [...dims])
  // Where Float16Array exists the constructor switches to it, and the Node binding then sees no bytes.
  if (isOrtTensor(result) && typedArrayName(result.data) === 'Float16Array')
    Object.defineProperty(result, 'data', { value: data })
  return result
}

/** Both builds pass strings to the model as C strings. */
export function refuseNul(strings: readonly string[], name: string): void {
  const index = strings.findIndex((text) => text.includes('\0'))
  if (index < 0) return
  const message = `item ${index} of ${name} holds a NUL, at which ONNX Runtime would cut it: remove or escape it`
  throw new TensoError('UNSUPPORTED_VALUE', message)
}

function unshared(value: Tensor): Tensor['data'] {
  const { dtype, data } = value
  const bytes = bodyOf(value)
  if (data.buffer[Symbol.toStringTag] !== 'SharedArrayBuffer') return data
  // Not `slice`, which on a Buffer gives a view.
  return new (dtypeInfo(dtype).array)(new Uint8Array(bytes).buffer, 0, data.length)
}
