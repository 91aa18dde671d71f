/** The numbers of TensorProto's fields. */
export const TENSOR = {
  dims: 1,
  dataType: 2,
  segment: 3,
  floatData: 4,
  int32Data: 5,
  stringData: 6,
  int64Data: 7,
  name: 8,
  rawData: 9,
  doubleData: 10,
  uint64Data: 11,
  externalData: 13,
  dataLocation: 14,
} as const

/** An element type of ONNX. */
export interface ElementType {
  /** NumPy's or ml_dtypes' name. */
  readonly dtype: string
  readonly bits: number
  /** The field that holds the values when `raw_data` does not. */
  readonly field: number
}

const row = (dtype: string, bits: number, field: number = TENSOR.int32Data): ElementType => ({
  dtype,
  bits,
  field,
})

/** TensorProto.DataType, by number. */
export const ELEMENT_TYPES: Readonly<Record<number, ElementType | undefined>> = {
  1: row('float32', 32, TENSOR.floatData),
  2: row('uint8', 8),
  3: row('int8', 8),
  4: row('uint16', 16),
  5: row('int16', 16),
  6: row('int32', 32),
  7: row('int64', 64, TENSOR.int64Data),
  8: row('string', 8, TENSOR.stringData),
  9: row('bool', 8),
  10: row('float16', 16),
  11: row('float64', 64, TENSOR.doubleData),
  12: row('uint32', 32, TENSOR.uint64Data),
  13: row('uint64', 64, TENSOR.uint64Data),
  14: row('complex64', 64, TENSOR.floatData),
  15: row('complex128', 128, TENSOR.doubleData),
  16: row('bfloat16', 16),
  17: row('float8_e4m3fn', 8),
  18: row('float8_e4m3fnuz', 8),
  19: row('float8_e5m2', 8),
  20: row('float8_e5m2fnuz', 8),
  21: row('uint4', 4),
  22: row('int4', 4),
  23: row('float4_e2m1fn', 4),
  24: row('float8_e8m0fnu', 8),
  25: row('uint2', 2),
  26: row('int2', 2),
  27: row('float6_e2m3fn', 6),
  28: row('float6_e3m2fn', 6),
}
