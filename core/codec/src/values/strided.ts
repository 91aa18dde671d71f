import { TensoError } from '../errors.js'
import { allocateOwned } from '../memory.js'
import { dtypeInfo, type TypedArray } from './dtypes.js'
import { type AnyTypedArray, bodyOf, checkedSize, sizeOf, Tensor, tensor } from './tensor.js'

/** A view as `ndarray` and zarrita make it. Strides and the offset count elements. */
export interface StridedView {
  readonly data: AnyTypedArray
  readonly shape: readonly number[]
  readonly stride: readonly number[]
  readonly offset?: number
}

/** Whether an object is a strided view. A bundle never is, as it cannot hold a plain array. */
export function isStrided(value: object): value is StridedView {
  const { data, shape, stride } = value as Partial<StridedView>
  return Array.isArray(stride) && Array.isArray(shape) && data !== undefined
}

/** The view as a tensor over the same memory; undefined unless it is in row-major order with no gaps. */
export function contiguousTensor(view: StridedView): Tensor | undefined {
  const { shape, stride, offset = 0 } = view
  const { dtype, data } = checkedSource(view)
  const size = sizeOf(shape)
  for (let axis = shape.length - 1, step = 1; axis >= 0 && size > 0; step *= shape[axis--]) {
    if (shape[axis] > 1 && stride[axis] !== step) return undefined
  }
  return new Tensor(dtype, shape, data.subarray(offset, offset + size))
}

/** Copies the elements of a view into row-major order. */
export function gather(view: StridedView): Tensor {
  const source = checkedSource(view)
  const { array, bits } = dtypeInfo(source.dtype)
  const size = sizeOf(view.shape)
  const memory = allocateOwned((size * bits) / 8)
  // Integers of the same width keep the bits of a NaN.
  const Unit = dtypeInfo(`uint${bits}` as 'uint8').array
  const units = (bytes: Uint8Array) => new Unit(bytes.buffer, bytes.byteOffset, (bytes.length * 8) / bits)
  if (size > 0) copyRows(units(memory), units(bodyOf(source)), view)
  return new Tensor(source.dtype, view.shape, new array(memory.buffer, memory.byteOffset, size))
}

function copyRows(target: TypedArray, source: TypedArray, view: StridedView): void {
  const { shape, stride } = view
  const [into, from] = [target, source] as Uint8Array[]
  const last = shape.length - 1
  const length = shape[last] ?? 1
  const step = stride[last] ?? 1
  const counters = shape.map(() => 0)
  let start = view.offset ?? 0
  for (let at = 0; at < into.length; at += length) {
    if (step === 1 && length > 32) into.set(from.subarray(start, start + length), at)
    else for (let i = 0; i < length; i++) into[at + i] = from[start + i * step]
    for (let axis = last - 1; axis >= 0; axis--) {
      if (++counters[axis] < shape[axis]) {
        start += stride[axis]
        break
      }
      start -= stride[axis] * (shape[axis] - 1)
      counters[axis] = 0
    }
  }
}

/** All of the view's data, after a check that the view stays within it. */
function checkedSource({ data, shape, stride, offset = 0 }: StridedView): Tensor {
  const source = tensor(data)
  const refuse = (problem: string) =>
    new TensoError(
      'INVALID_SHAPE',
      `the view of shape [${shape}], stride [${stride}] and offset ${offset} ${problem}`,
    )
  const size = checkedSize(shape)
  if (stride.length !== shape.length || ![offset, ...stride].every(Number.isSafeInteger)) {
    throw refuse('is not valid: expected an integer offset, and an integer stride for each dimension')
  }
  let [low, high] = [offset, offset]
  shape.forEach((length, axis) => {
    const reach = (length - 1) * stride[axis]
    if (reach < 0) low += reach
    else high += reach
  })
  if (size > 0 && (low < 0 || high >= source.size)) {
    throw refuse(`covers elements ${low} to ${high}, but its data has ${source.size}`)
  }
  return source
}
