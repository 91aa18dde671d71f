import { describe, TensoError } from '../errors.js'

/** The typed array that holds each dtype. Half floats are held as bits, complex numbers as pairs. */
export interface DTypeArrays {
  float32: Float32Array
  int32: Int32Array
  float64: Float64Array
  int64: BigInt64Array
  uint8: Uint8Array
  uint16: Uint16Array
  bool: Uint8Array
  float16: Uint16Array
  int8: Int8Array
  int16: Int16Array
  uint32: Uint32Array
  uint64: BigUint64Array
  complex64: Float32Array
  complex128: Float64Array
  bfloat16: Uint16Array
}

/** An element type, by NumPy's name. */
export type DType = keyof DTypeArrays

/** Any array that a tensor can hold. */
export type TypedArray = DTypeArrays[DType]

/** The class of a typed array. */
export interface TypedArrayClass<A = TypedArray> {
  new (length: number): A
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A
  readonly BYTES_PER_ELEMENT: number
  readonly name: string
}

/** One row of the dtype table. */
export interface DTypeInfo<D extends DType = DType> {
  readonly name: D
  /** Its number in a packet's header. */
  readonly code: number
  readonly kind: 'bool' | 'int' | 'uint' | 'float' | 'complex'
  /** The size of one element. */
  readonly bits: number
  /** Array entries for one element: 2 if complex, else 1. */
  readonly lanes: number
  readonly array: TypedArrayClass<DTypeArrays[D]>
  readonly arrayName: string
}

function row<D extends DType>(
  name: D,
  code: number,
  kind: DTypeInfo['kind'],
  array: TypedArrayClass<DTypeArrays[D]>,
): DTypeInfo<D> {
  const lanes = kind === 'complex' ? 2 : 1
  return { name, code, kind, bits: 8 * lanes * array.BYTES_PER_ELEMENT, lanes, array, arrayName: array.name }
}

/** The dtype table. */
export const DTYPES: { readonly [D in DType]: DTypeInfo<D> } = {
  float32: row('float32', 1, 'float', Float32Array),
  int32: row('int32', 2, 'int', Int32Array),
  float64: row('float64', 3, 'float', Float64Array),
  int64: row('int64', 4, 'int', BigInt64Array),
  uint8: row('uint8', 5, 'uint', Uint8Array),
  uint16: row('uint16', 6, 'uint', Uint16Array),
  bool: row('bool', 7, 'bool', Uint8Array),
  float16: row('float16', 8, 'float', Uint16Array),
  int8: row('int8', 9, 'int', Int8Array),
  int16: row('int16', 10, 'int', Int16Array),
  uint32: row('uint32', 11, 'uint', Uint32Array),
  uint64: row('uint64', 12, 'uint', BigUint64Array),
  complex64: row('complex64', 13, 'complex', Float32Array),
  complex128: row('complex128', 14, 'complex', Float64Array),
  bfloat16: row('bfloat16', 15, 'float', Uint16Array),
}

/** The dtype that each class of typed array implies. */
export const ARRAY_DTYPES = {
  Float16Array: 'float16',
  Float32Array: 'float32',
  Float64Array: 'float64',
  Int8Array: 'int8',
  Int16Array: 'int16',
  Int32Array: 'int32',
  BigInt64Array: 'int64',
  Uint8Array: 'uint8',
  Uint8ClampedArray: 'uint8',
  Uint16Array: 'uint16',
  Uint32Array: 'uint32',
  BigUint64Array: 'uint64',
} as const

const rows: readonly DTypeInfo[] = Object.values(DTYPES)
const byName = new Map<unknown, DTypeInfo>(rows.map((info) => [info.name, info]))
const byArrayName = new Map<unknown, DTypeInfo>(
  Object.entries(ARRAY_DTYPES).map(([arrayName, dtype]) => [arrayName, DTYPES[dtype]]),
)

/** Whether a value names a dtype. */
export function isDType(name: unknown): name is DType {
  return byName.has(name)
}

/** The row for a name that a caller gave. */
export function dtypeInfo(name: DType): DTypeInfo {
  const info = byName.get(name)
  if (info) return info
  const found = typeof name === 'string' ? `"${name}"` : describe(name)
  throw new TensoError(
    'INVALID_DTYPE',
    `the dtype is ${found}: expected one of ${[...byName.keys()].join(', ')}`,
  )
}

/** The row for a header's dtype code. */
export function dtypeOfCode(code: number): DTypeInfo | undefined {
  return rows[code - 1]
}

/** The row that a class of typed array implies. */
export function dtypeOfArray(arrayName: string | undefined): DTypeInfo | undefined {
  return byArrayName.get(arrayName)
}
