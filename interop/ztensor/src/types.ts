// ztensor's element types, and ours.
import { type DType, dtypeInfo, isDType, TensoError } from '#codec'
import { RAW_TYPES } from '#storage'
import type { PartType, Version } from './manifest.js'

const STORAGE = new Map<string, DType>([
  ['f64', 'float64'],
  ['f32', 'float32'],
  ['f16', 'float16'],
  ['bf16', 'bfloat16'],
  ['i64', 'int64'],
  ['i32', 'int32'],
  ['i16', 'int16'],
  ['i8', 'int8'],
  ['u64', 'uint64'],
  ['u32', 'uint32'],
  ['u16', 'uint16'],
  ['u8', 'uint8'],
  ['bool', 'bool'],
])

const LOGICAL = new Map([
  ['bool', { storage: 'u8', ours: 'bool' }],
  ['complex64', { storage: 'f32', ours: 'complex64' }],
  ['complex128', { storage: 'f64', ours: 'complex128' }],
  ['f8_e4m3fn', { storage: 'u8', ours: 'float8_e4m3fn' }],
  ['f8_e5m2', { storage: 'u8', ours: 'float8_e5m2' }],
  ['f8_e4m3fnuz', { storage: 'u8', ours: 'float8_e4m3fnuz' }],
  ['f8_e5m2fnuz', { storage: 'u8', ours: 'float8_e5m2fnuz' }],
  ['f8_e8m0', { storage: 'u8', ours: 'float8_e8m0fnu' }],
  ['f4_e2m1', { storage: 'u8', ours: 'float4_e2m1fn' }],
])

/** Whether a version has this storage type, and the logical type, if we know it, belongs on it. */
export function isValidType({ dtype, type }: PartType, version: Version): boolean {
  if (!STORAGE.has(dtype) || (dtype === 'bool' && version === 2)) return false
  return type === undefined || (LOGICAL.get(type)?.storage ?? dtype) === dtype
}

/** Our name for a part's type; undefined for a logical type that we do not know. */
export function dtypeOf({ dtype, type }: PartType): string | undefined {
  return type === undefined ? STORAGE.get(dtype) : LOGICAL.get(type)?.ours
}

/** The size of one element in bytes, which is a fraction for packed types. */
export function widthOf(dtype: string): number {
  const raw = RAW_TYPES.get(dtype)
  return raw ? raw.bytes / raw.elements : dtypeInfo(dtype as DType).bits / 8
}

/** How a version stores one of our dtypes. */
export function partTypeOf(ours: string, version: Version): PartType {
  if (ours !== 'bool' || version === 1) {
    for (const [dtype, name] of STORAGE) if (name === ours) return { dtype }
  }
  for (const [type, row] of LOGICAL) if (row.ours === ours) return { dtype: row.storage, type }
  const wayOut = isDType(ours) ? 'cast' : 'dequantize'
  throw new TensoError('UNSUPPORTED_DTYPE', `ztensor has no type for ${ours}: ${wayOut} the tensor first`)
}
