/** A dtype of the format. */
export interface StoredType {
  /** Its name in a header. */
  readonly tag: string
  /** NumPy's or ml_dtypes' name. */
  readonly dtype: string
  readonly bits: number
}

const row = (tag: string, dtype: string, bits: number): StoredType => ({ tag, dtype, bits })

const STORED_TYPES = [
  row('BOOL', 'bool', 8),
  row('U8', 'uint8', 8),
  row('U16', 'uint16', 16),
  row('U32', 'uint32', 32),
  row('U64', 'uint64', 64),
  row('I8', 'int8', 8),
  row('I16', 'int16', 16),
  row('I32', 'int32', 32),
  row('I64', 'int64', 64),
  row('F16', 'float16', 16),
  row('BF16', 'bfloat16', 16),
  row('F32', 'float32', 32),
  row('F64', 'float64', 64),
  row('C64', 'complex64', 64),
  row('F8_E4M3', 'float8_e4m3fn', 8),
  row('F8_E4M3FNUZ', 'float8_e4m3fnuz', 8),
  row('F8_E5M2', 'float8_e5m2', 8),
  row('F8_E5M2FNUZ', 'float8_e5m2fnuz', 8),
  row('F8_E8M0', 'float8_e8m0fnu', 8),
  row('F6_E2M3', 'float6_e2m3fn', 6),
  row('F6_E3M2', 'float6_e3m2fn', 6),
  row('F4', 'float4_e2m1fn', 4),
]

/** The format's dtypes, by their name in a header. */
export const TYPE_OF_TAG = new Map(STORED_TYPES.map((type) => [type.tag, type]))

/** The format's dtypes, by our name. */
export const TYPE_OF_DTYPE = new Map(STORED_TYPES.map((type) => [type.dtype, type]))
