// Our values as a layout and its parts, and back.
import { bodyOf, describe, QuantizedTensor, SparseTensor, TensoError, Tensor, tensor } from '#codec'
import { CompositeTensor, type FileValue, RAW_TYPES, RawTensor } from '#storage'
import { DIALECTS, demand, type Version } from './manifest.js'
import { fromQuantized, toQuantized } from './quantized.js'
import { checkSparse, fromSparse, toSparse } from './sparse.js'

/** The bytes of a part. */
export function bytesOfPart(part: Tensor | RawTensor): Uint8Array {
  return part instanceof Tensor ? bodyOf(part) : part.data
}

/** The GGUF block type that a layout names, if we know it. */
export function blockTypeOf(layout: string): string | undefined {
  const dtype = /^gguf\.(\w+)\/1$/.exec(layout)?.[1].toUpperCase()
  return dtype && RAW_TYPES.get(dtype)?.byRow ? dtype : undefined
}

/** A value as a version stores it. */
export function takeApart(value: FileValue, version: Version, where: string): CompositeTensor {
  if (value instanceof SparseTensor) return fromSparse(value, version, where)
  if (value instanceof QuantizedTensor) return fromQuantized(value, version)
  if (value instanceof CompositeTensor) {
    const other = DIALECTS[version === 1 ? 2 : 1]
    const kind = (['csr', 'coo'] as const).find((sparse) => other[sparse] === value.layout)
    return kind
      ? new CompositeTensor(DIALECTS[version][kind], value.shape, value.parts, value.attributes)
      : value
  }
  if (!(value instanceof Tensor || value instanceof RawTensor)) {
    const message = `${where} is ${describe(value)}, for which ztensor has no layout: save it as a .tenso file`
    throw new TensoError('UNSUPPORTED_VALUE', message)
  }
  const blocks = RAW_TYPES.get(value.dtype)
  if (!blocks?.byRow) return new CompositeTensor('dense', value.shape, { data: value })
  const attributes = { elems_per_block: blocks.elements, block_bytes: blocks.bytes }
  const data = tensor(bytesOfPart(value))
  return new CompositeTensor(`gguf.${value.dtype.toLowerCase()}/1`, value.shape, { data }, attributes)
}

/** The most specific value that holds a stored object exactly. */
export function assemble(stored: CompositeTensor, version: Version): FileValue {
  const { layout, shape, parts, attributes } = stored
  if (layout === 'dense') return parts.data
  const dtype = blockTypeOf(layout)
  if (!dtype) return toSparse(stored, version) ?? toQuantized(stored) ?? stored
  const blocks = RAW_TYPES.get(dtype)
  const isKnown = attributes.elems_per_block === blocks?.elements && attributes.block_bytes === blocks?.bytes
  return isKnown && parts.data?.dtype === 'uint8'
    ? new RawTensor(dtype, shape, bytesOfPart(parts.data))
    : stored
}

/** The rules that only the data decides: sparse indices and, in version 2, that a bool is 0 or 1. */
export function checkData(stored: CompositeTensor, version: Version, where: string): void {
  checkSparse(stored, version, where)
  if (version === 1) return
  for (const part of Object.values(stored.parts)) {
    if (part.dtype !== 'bool') continue
    demand(
      bytesOfPart(part).every((byte) => byte <= 1),
      `${where} has a bool that is not 0 or 1`,
    )
  }
}

/** In version 2 the spare half of a 4-bit float tensor's last byte is zero. A raw read does not ask. */
export function checkPadding(value: FileValue, where: string): void {
  if (!(value instanceof RawTensor) || value.dtype !== 'float4_e2m1fn' || value.size % 2 === 0) return
  demand(value.data[value.data.length - 1] < 16, `${where} has bits set after its last element`)
}
