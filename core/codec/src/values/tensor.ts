import { bytesOf, detached, typedArrayName } from '../bytes.js'
import { describe, invalidArgument, TensoError } from '../errors.js'
import { keepSpecimen } from '../specimens.js'
import { castArray } from './cast.js'
import { type ARRAY_DTYPES, DTYPES, type DType, type DTypeArrays, dtypeInfo, dtypeOfArray } from './dtypes.js'

type ArrayName = keyof typeof ARRAY_DTYPES

/** A typed array of any class, Float16Array included where the runtime has it. */
export type AnyTypedArray<N extends ArrayName = ArrayName> = ArrayBufferView & {
  readonly length: number
  readonly [Symbol.toStringTag]: N
}

type ArrayNameFor<D extends DType> = {
  [N in ArrayName]: (typeof ARRAY_DTYPES)[N] extends D ? N : never
}[ArrayName]

/** A dense, row-major array. It shares `data` with whoever made it. `tensor()` is the usual way to make one. */
export class Tensor<D extends DType = DType> {
  readonly dtype: D
  readonly shape: readonly number[]
  readonly data: DTypeArrays[D]

  constructor(dtype: D, shape: readonly number[], data: DTypeArrays[D]) {
    const { arrayName, lanes } = dtypeInfo(dtype)
    if (typedArrayName(data) !== arrayName) {
      throw new TensoError(
        'INVALID_DTYPE',
        `the data is ${describe(data)}, but ${dtype} is held in ${arrayName}: use cast() to convert values`,
      )
    }
    const length = checkedSize(shape) * lanes
    if (data.length === 0) bytesOf(data, 'the data')
    if (data.length !== length) {
      throw new TensoError(
        'INVALID_SHAPE',
        `${dtype} of shape [${shape.join(', ')}] needs ${length} array entries, but the data has ${data.length}`,
      )
    }
    this.dtype = dtype
    this.shape = shape.slice()
    this.data = data
  }

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape)
  }

  /** The size of the elements in bytes. */
  get byteLength(): number {
    return (this.size * DTYPES[this.dtype].bits) / 8
  }

  /** Tests the dtype, and narrows the type of `data` with it. */
  is<T extends DType>(dtype: T): this is Tensor<T> {
    return (this.dtype as DType) === dtype
  }

  /**
   * A copy in another dtype. Floats round to nearest even, and are truncated on the way to an integer.
   * Throws `LOSSY_CAST` for NaN or an out-of-range value as an integer, and for a dropped imaginary part.
   */
  cast<T extends DType>(dtype: T): Tensor<T> {
    bodyOf(this)
    const data = castArray(this.data, dtypeInfo(this.dtype), dtypeInfo(dtype))
    return new Tensor(dtype, this.shape, data as DTypeArrays[T])
  }

  toString(): string {
    return `Tensor<${this.dtype}>[${this.shape.join(', ')}]`
  }

  /** Node prints the first few values, and half floats as numbers rather than bits. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const { lanes, bits, kind } = dtypeInfo(this.dtype)
    if (this.data.length !== this.size * lanes) return `${this} (detached)`
    const count = Math.min(this.size, 8)
    const head = count
      ? new Tensor<DType>(this.dtype, [count], this.data.subarray(0, count * lanes))
      : undefined
    const entries = kind === 'float' && bits === 16 ? head?.cast('float32').data : head?.data
    const shown = Array.from({ length: count }, (_, i) =>
      lanes === 2 ? `(${entries?.[2 * i]}, ${entries?.[2 * i + 1]})` : `${entries?.[i]}`,
    )
    if (this.size > count) shown.push(`… ${this.size - count} more`)
    return `${this} [${shown.join(', ')}]`
  }
}

keepSpecimen(new Tensor('float32', [1], new Float32Array(1)))

/**
 * Gives a shape to a typed array, with no copy. The shape defaults to one dimension, the dtype to the array's.
 *
 * @example
 * tensor(new Float32Array(6), [2, 3])
 * tensor(new Uint16Array([0x3f80]), [1], 'bfloat16')
 */
export function tensor<N extends ArrayName>(
  data: AnyTypedArray<N>,
  shape?: readonly number[],
): Tensor<(typeof ARRAY_DTYPES)[N]>
export function tensor<D extends DType>(
  data: DTypeArrays[D] | AnyTypedArray<ArrayNameFor<D>>,
  shape: readonly number[] | undefined,
  dtype: D,
): Tensor<D>
export function tensor(data: AnyTypedArray, shape?: readonly number[], dtype?: DType): Tensor {
  const arrayName = typedArrayName(data)
  const implied = dtypeOfArray(arrayName)
  if (!implied) throw invalidArgument('the data', data, 'a typed array, such as Float32Array.from(values)')
  const info = dtype === undefined ? implied : dtypeInfo(dtype)
  let held = data as DTypeArrays[DType]
  if (info === implied && arrayName !== info.arrayName) {
    const { buffer, byteOffset } = bytesOf(data, 'the data')
    held = new info.array(buffer, byteOffset, data.length)
  }
  return new Tensor(info.name, shape ?? [Math.ceil(data.length / info.lanes)], held)
}

/** A tensor or a typed array that a caller gave, as a tensor. */
export function asTensor(value: unknown, name: string): Tensor {
  if (value instanceof Tensor) return value
  if (typedArrayName(value)) return tensor(value as AnyTypedArray)
  throw invalidArgument(name, value, 'a tensor or a typed array')
}

/** The bytes of a tensor, after a check that its buffer still holds them all. */
export function bodyOf(value: Tensor): Uint8Array {
  const { data, shape, dtype } = value
  if (data.length !== checkedSize(shape) * dtypeInfo(dtype).lanes) throw detached(String(value))
  return bytesOf(data, 'the tensor')
}

/** The number of elements in a shape. */
export function sizeOf(shape: readonly number[]): number {
  let size = 1
  for (let axis = 0; axis < shape.length; axis++) {
    // The product so far may be Infinity, which 0 would turn into NaN.
    if (shape[axis] === 0) return 0
    size *= shape[axis]
  }
  return size
}

/** The number of elements in a shape that a caller gave. */
export function checkedSize(shape: readonly number[]): number {
  if (!Array.isArray(shape)) {
    throw new TensoError('INVALID_SHAPE', `the shape is ${describe(shape)}: expected an array of integers`)
  }
  for (let axis = 0; axis < shape.length; axis++) {
    const length = shape[axis]
    if (!Number.isSafeInteger(length) || length < 0) {
      const found = typeof length === 'number' ? length : describe(length)
      throw new TensoError('INVALID_SHAPE', `dimension ${axis} is ${found}: expected an integer, 0 or more`)
    }
  }
  return sizeOf(shape)
}
