import { DTYPES, isDType } from '#codec'
import { RAW_TYPES } from '#storage'

/** The dtype that each of torch's storage classes holds. */
export const STORAGE_DTYPES = new Map(
  Object.entries({
    'torch.DoubleStorage': 'float64',
    'torch.FloatStorage': 'float32',
    'torch.HalfStorage': 'float16',
    'torch.BFloat16Storage': 'bfloat16',
    'torch.LongStorage': 'int64',
    'torch.IntStorage': 'int32',
    'torch.ShortStorage': 'int16',
    'torch.CharStorage': 'int8',
    'torch.ByteStorage': 'uint8',
    'torch.BoolStorage': 'bool',
    'torch.ComplexDoubleStorage': 'complex128',
    'torch.ComplexFloatStorage': 'complex64',
    'torch.QInt8Storage': 'qint8',
    'torch.QUInt8Storage': 'quint8',
    'torch.QInt32Storage': 'qint32',
    'torch.QUInt4x2Storage': 'quint4x2',
    'torch.QUInt2x4Storage': 'quint2x4',
    'torch.storage.UntypedStorage': 'uint8',
    'torch.UntypedStorage': 'uint8',
  }),
)

/** The names of torch's dtypes, whether or not their elements can be read. */
export const TORCH_DTYPE =
  /^torch\.(bool|bfloat16|(q?u?int|float|b?complex|bits)\d+(x\d|_e\dm\d(fn|fnuz|fnu|fn_x2)?)?)$/

const OTHER_WIDTHS = new Map(Object.entries({ qint32: 4, complex32: 4, bcomplex32: 4, bits16: 2 }))

/** The bytes of one element. Types narrower than a byte are counted in bytes. */
export function widthOf(dtype: string): number {
  return isDType(dtype) ? DTYPES[dtype].bits / 8 : (OTHER_WIDTHS.get(dtype) ?? 1)
}

/** Whether a `Tensor` or a `RawTensor` holds this dtype, element for element. */
export function isReadable(dtype: string): boolean {
  return isDType(dtype) || RAW_TYPES.get(dtype)?.elements === 1
}
