import { copyOf, type DTypeArrays, dtypeInfo } from '#codec'
import { DTYPE_BYTE_WIDTH, isDtype, SUPPORTED_DTYPES, scalarWidth, tensoDtype } from '../dtypes.js'
import { badArgument } from '../errors.js'
import type { Dtype } from '../types.js'
import { ComplexArray, type ComplexDtype, type ComplexStorage } from './complex.js'
import { Bfloat16Array, type Float16ArrayLike, getFloat16ArrayCtor } from './halves.js'

type Storage = DTypeArrays[Exclude<Dtype, 'bitmask'>]

/** An object's values. */
export type TypedArray = Storage | Float16ArrayLike | Bfloat16Array | ComplexArray

/** The built-in array under a dtype's values: a view if the bytes are aligned, else a copy. */
export function storageOf(dtype: Dtype, bytes: Uint8Array): Storage {
  if (!isDtype(dtype)) throw badArgument('dtype', dtype, [...SUPPORTED_DTYPES].join(', '))
  const size = DTYPE_BYTE_WIDTH[dtype] || 1
  if (bytes.length % size !== 0)
    throw badArgument(`the length of ${dtype} bytes`, bytes.length, `a multiple of ${size}`)
  const width = scalarWidth(dtype)
  const { buffer, byteOffset, length } = bytes.byteOffset % width === 0 ? bytes : copyOf(bytes)
  return new (dtypeInfo(tensoDtype(dtype)).array)(buffer, byteOffset, length / width) as Storage
}

/** Little-endian bytes as a dtype's values. With `copy` false, aligned bytes are shared. */
export function typedArrayFor(dtype: Dtype, bytes: Uint8Array, copy = true): TypedArray {
  const source = copy ? new Uint8Array(bytes) : bytes
  if (dtype === 'float16') return float16FromBytes(source)
  if (dtype === 'bfloat16') return bfloat16FromBytes(source)
  if (dtype === 'complex64' || dtype === 'complex128') return complexFromBytes(dtype, source)
  return storageOf(dtype, source)
}

/** Bytes as float16 values, shared if they are aligned. */
export function float16FromBytes(bytes: Uint8Array): Float16ArrayLike {
  const { buffer, byteOffset, length } = storageOf('float16', bytes)
  return new (getFloat16ArrayCtor())(buffer, byteOffset, length)
}

/** Bytes as bfloat16 values, shared if they are aligned. */
export function bfloat16FromBytes(bytes: Uint8Array): Bfloat16Array {
  const { buffer, byteOffset, length } = storageOf('bfloat16', bytes)
  return new Bfloat16Array(buffer, byteOffset, length)
}

/** Bytes as complex values, shared if they are aligned. */
export function complexFromBytes(dtype: ComplexDtype, bytes: Uint8Array): ComplexArray {
  return new ComplexArray(dtype, storageOf(dtype, bytes) as ComplexStorage)
}
