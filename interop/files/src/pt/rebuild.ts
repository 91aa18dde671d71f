// Stand-ins for the functions of `torch._utils` that a pickle calls to make a tensor.
import { TORCH_DTYPE } from './dtypes.js'
import { Quantized, Sparse, Strided, type TensorRecord, Unreadable } from './records.js'
import { asCount, asCounts, asList, Global, malformed } from './values.js'

/** `_rebuild_tensor` and `_rebuild_tensor_v2`: the dtype is the storage's. */
export function rebuildTensor(args: unknown[]): TensorRecord {
  return unlessLazy(new Strided(args), args[6])
}

/** `_rebuild_tensor_v3`: newer dtypes lie in a storage of bytes. */
export function rebuildTypedTensor(args: unknown[]): TensorRecord {
  return unlessLazy(new Strided(args, dtypeName(args[6])), args[7])
}

/** `_rebuild_meta_tensor_no_storage`. */
export function rebuildMeta([dtype, shape]: unknown[]): TensorRecord {
  const reason = 'it was saved from the meta device, and so has no data'
  return new Unreadable(dtypeName(dtype), asCounts(shape, 'a shape'), reason)
}

/** `_rebuild_nested_tensor`. */
export function rebuildNested([buffer]: unknown[]): TensorRecord {
  const { dtype, shape } = asStrided(buffer)
  return new Unreadable(dtype, shape, 'a nested tensor is not read: save its unbind()', 'nested')
}

/** `_rebuild_sparse_tensor` and the older `_rebuild_sparse_csr_tensor`. */
export function rebuildSparse([layout, data]: unknown[]): TensorRecord {
  const format = typeof layout === 'string' && /^torch\.sparse_([a-z]{3})$/.exec(layout)?.[1]
  if (!format) throw malformed('a sparse tensor has no layout')
  const parts = asList(data, 'the parts of a sparse tensor')
  const count = format === 'coo' ? 1 : 2
  const shape = asCounts(parts[count + 1], 'a shape')
  const values = asStrided(parts[count])
  const isMatrix = shape.length === 2 && values.shape.length === 1
  if (isMatrix && (format === 'coo' || format === 'csr' || format === 'csc')) {
    return new Sparse(format, shape, values, parts.slice(0, count).map(asStrided))
  }
  const reason = 'only sparse matrices of single values, in COO, CSR or CSC, are read: save its to_dense()'
  return new Unreadable(values.dtype, shape, reason, `sparse_${format}`)
}

/** `_rebuild_qtensor`. */
export function rebuildQuantized(args: unknown[]): TensorRecord {
  const { dtype, shape } = new Strided(args)
  const [, scales, zeroPoints, axis] = asList(args[4], 'the parameters of a quantized tensor')
  if ((dtype !== 'qint8' && dtype !== 'quint8') || !isParameter(scales) || !isParameter(zeroPoints)) {
    const reason = 'of quantized tensors, only qint8 and quint8 are read: save its dequantize()'
    return new Unreadable(dtype, shape, reason, 'quantized')
  }
  const channels = axis === undefined ? undefined : asCount(axis, 'the axis of a quantized tensor')
  return new Quantized(dtype, new Strided(args, 'uint8'), scales, zeroPoints, channels)
}

function isParameter(value: unknown): value is number | Strided {
  return typeof value === 'number' || value instanceof Strided
}

/** torch conjugates and negates by a flag, and then the stored values are not the tensor's. */
function unlessLazy(tensor: Strided, flags: unknown): TensorRecord {
  if (!(flags instanceof Map && (flags.get('conj') || flags.get('neg')))) return tensor
  const reason = 'it is a lazily conjugated or negated view: save its resolve_conj().resolve_neg()'
  return new Unreadable(tensor.dtype, tensor.shape, reason)
}

function asStrided(value: unknown): Strided {
  if (value instanceof Strided) return value
  throw malformed('a part of a tensor is not a dense tensor')
}

function dtypeName(value: unknown): string {
  if (value instanceof Global && TORCH_DTYPE.test(value.name)) return value.name.slice('torch.'.length)
  throw malformed('a tensor has no dtype')
}
