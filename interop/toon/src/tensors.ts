// Tensors of every kind as nested arrays.
import {
  type AnyTypedArray,
  asBytes,
  bodyOf,
  gather,
  isStrided,
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  TensoError,
  Tensor,
  tensor,
  typedArrayName,
} from '#codec'
import { CompositeTensor, RawTensor } from '#storage'

/** A sparse or empty tensor of a few bytes can stand for any number of values. */
const MAX_VALUES = 2 ** 25

/** The values of a tensor, a typed array or a buffer; undefined for anything else. */
export function tensorValues(value: object): unknown {
  if (value instanceof StringTensor) return [...value]
  if (value instanceof RaggedArray) return Array.from(value, denseValues)
  const dense = toDense(value)
  return dense && denseValues(dense)
}

/** Arranges items by a shape. Strides count items, and are row-major by default. */
export function nest(item: (index: number) => unknown, shape: readonly number[], strides = stridesOf(shape)) {
  const along = (axis: number, start: number): unknown =>
    axis === shape.length
      ? item(start)
      : Array.from({ length: shape[axis] }, (_, i) => along(axis + 1, start + i * strides[axis]))
  return along(0, 0)
}

export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((size, length) => size * length, 1))
}

function toDense(value: object): Tensor | undefined {
  if (value instanceof Tensor) return value
  if (value instanceof SparseTensor || value instanceof CompositeTensor) return checked(value).toDense()
  if (value instanceof QuantizedTensor || value instanceof RawTensor) return checked(value).dequantize()
  if (typedArrayName(value)) return tensor(value as AnyTypedArray)
  if (value instanceof ArrayBuffer || value instanceof DataView) return tensor(asBytes(value, 'the buffer'))
  return isStrided(value) && typedArrayName(value.data) ? gather(checked(value)) : undefined
}

function checked<T extends { shape: readonly number[] }>(value: T): T {
  let count = 1
  for (const length of value.shape) {
    count *= length
    if (count > MAX_VALUES) {
      const message = `shape [${value.shape}] is over the limit of ${MAX_VALUES} values as text: encode a part`
      throw new TensoError('LIMIT_EXCEEDED', message)
    }
  }
  return value
}

function denseValues(value: Tensor): unknown {
  // Refuses a tensor whose buffer was transferred.
  bodyOf(checked(value))
  const { data } = value.is('float16') || value.is('bfloat16') ? value.cast('float32') : value
  if (value.dtype === 'bool') return nest((i) => data[i] !== 0, value.shape)
  if (value.dtype.startsWith('complex'))
    return nest((i) => ({ re: data[2 * i], im: data[2 * i + 1] }), value.shape)
  return nest((i) => data[i], value.shape)
}
