import { type DType, dtypeInfo } from '#codec'
import { badArgument } from './errors.js'
import type { Dtype } from './types.js'

const NUMERIC = [
  'float16',
  'bfloat16',
  'float32',
  'float64',
  'complex64',
  'complex128',
  'int8',
  'int16',
  'int32',
  'int64',
  'uint8',
  'uint16',
  'uint32',
  'uint64',
] as const

/** Every dtype of the format. */
export const SUPPORTED_DTYPES: ReadonlySet<Dtype> = new Set<Dtype>([...NUMERIC, 'bitmask'])

/** The bytes of one element; 0 for `bitmask`. */
export const DTYPE_BYTE_WIDTH = Object.freeze({
  ...Object.fromEntries(NUMERIC.map((dtype) => [dtype, dtypeInfo(dtype).bits / 8])),
  bitmask: 0,
}) as Readonly<Record<Dtype, number>>

/** Whether a value names a dtype of the format. */
export function isDtype(value: unknown): value is Dtype {
  return SUPPORTED_DTYPES.has(value as Dtype)
}

/** The number of elements in a shape: 1 for a scalar. */
export function shapeElementCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((count, extent) => count * extent, 1)
}

/** The bytes that so many elements take, decoded. */
export function payloadByteSize(dtype: Dtype, elementCount: number): number {
  if (!isDtype(dtype)) throw badArgument('dtype', dtype, [...SUPPORTED_DTYPES].join(', '))
  if (!(Number.isFinite(elementCount) && elementCount >= 0)) {
    throw badArgument('the element count', elementCount, 'a number, 0 or more')
  }
  return dtype === 'bitmask' ? Math.ceil(elementCount / 8) : elementCount * DTYPE_BYTE_WIDTH[dtype]
}

/** The dtype of the Tenso tensor that holds such elements. */
export function tensoDtype(dtype: Dtype): DType {
  return dtype === 'bitmask' ? 'bool' : dtype
}

/** The bytes that a change of byte order reverses: each half of a complex number turns alone. */
export function scalarWidth(dtype: Dtype): number {
  return Math.max(1, DTYPE_BYTE_WIDTH[dtype] / (dtype.startsWith('complex') ? 2 : 1))
}
