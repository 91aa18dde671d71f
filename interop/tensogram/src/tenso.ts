// Objects as Tenso tensors, and back.
import {
  type AnyTypedArray,
  allocateOwned,
  gather,
  isStrided,
  type StridedView,
  Tensor,
  tensor,
  typedArrayName,
} from '#codec'
import { DTYPE_BYTE_WIDTH, isDtype, shapeElementCount, tensoDtype } from './dtypes.js'
import { badArgument, failingAs, InvalidArgumentError, MetadataError } from './errors.js'
import { emptyMask, setBit } from './masks/bits.js'
import { inputBytes } from './pipeline/input.js'
import type { DataObjectDescriptor, DecodedObject } from './types.js'
import { storageOf } from './views/typed-array.js'
import { completeDescriptor, rowMajorStrides } from './wire/index.js'

/**
 * An object as a tensor over the memory of its `data()`. A bitmask becomes `bool`, and an object whose strides
 * are not row-major is reordered: each of those is a copy.
 */
export function toTenso(object: Pick<DecodedObject, 'descriptor' | 'data'>): Tensor {
  if (typeof object?.data !== 'function')
    throw badArgument('the object', object, 'one of the objects of a decoded message')
  const { descriptor } = object
  return tensorOf(descriptor, inputBytes({ ...descriptor, byte_order: 'little' }, object.data()))
}

/** As `toTenso`, from an object's decoded, little-endian bytes. */
export function tensorOf(descriptor: DataObjectDescriptor, bytes: Uint8Array): Tensor {
  const { dtype, shape, strides } = descriptor
  let data = dtype === 'bitmask' ? toBools(bytes, shapeElementCount(shape)) : storageOf(dtype, bytes)
  if (!isRowMajor(descriptor)) {
    const lanes = dtype.startsWith('complex') ? 2 : 1
    const view =
      lanes === 1
        ? { data, shape, stride: strides }
        : { data, shape: [...shape, lanes], stride: [...strides.map((step) => step * lanes), 1] }
    data = failingAs(MetadataError, () => gather(view)).data as typeof data
  }
  return new Tensor(tensoDtype(dtype), shape, data)
}

/** Some writers count row-major strides in bytes. As elements those would pass the end, so there is no doubt. */
function isRowMajor({ dtype, shape, strides }: DataObjectDescriptor): boolean {
  const dense = rowMajorStrides(shape)
  const matches = (unit: number): boolean =>
    shape.every((extent, axis) => extent === 1 || strides[axis] === dense[axis] * unit)
  return shape.includes(0) || matches(1) || matches(DTYPE_BYTE_WIDTH[dtype] || 1)
}

/**
 * A tensor as an object to encode, over the same memory. `bool` is packed into a bitmask, and a strided view is
 * gathered. `pipeline` adds descriptor keys.
 *
 * @example encode({}, [fromTenso(t, { compression: 'zstd' })])
 */
export function fromTenso(
  value: Tensor | StridedView | AnyTypedArray,
  pipeline: Partial<DataObjectDescriptor> = {},
): { descriptor: DataObjectDescriptor; data: ArrayBufferView } {
  const source = failingAs(InvalidArgumentError, () => dense(value))
  const dtype = source.dtype === 'bool' ? 'bitmask' : source.dtype
  if (!isDtype(dtype))
    throw new InvalidArgumentError(`Tensogram has no ${dtype}: cast the tensor`, {
      code: 'UNSUPPORTED_DTYPE',
    })
  const { shape } = source
  const layout = { shape, ndim: shape.length, strides: rowMajorStrides(shape) }
  const descriptor = completeDescriptor({ ...pipeline, ...layout, dtype })
  return { descriptor, data: source.is('bool') ? toBits(source.data) : (source as Tensor).data }
}

function dense(value: Tensor | StridedView | AnyTypedArray): Tensor {
  if (value instanceof Tensor) return value
  if (typedArrayName(value)) return tensor(value as AnyTypedArray)
  if (typeof value === 'object' && value !== null && isStrided(value)) return gather(value)
  throw badArgument('the value', value, 'a Tensor, a typed array or a strided view')
}

function toBools(bits: Uint8Array, count: number): Uint8Array {
  const bools = allocateOwned(count)
  for (let index = 0; index < count; index++) bools[index] = (bits[Math.floor(index / 8)] >> (~index & 7)) & 1
  return bools
}

function toBits(bools: Uint8Array): Uint8Array {
  const bits = emptyMask(bools.length)
  for (let index = 0; index < bools.length; index++) if (bools[index]) setBit(bits, index)
  return bits
}
