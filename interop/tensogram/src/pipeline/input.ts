import { bytesOf, dtypeInfo, swapped, typedArrayName } from '#codec'
import { scalarWidth, tensoDtype } from '../dtypes.js'
import { badArgument, failingAs, InvalidArgumentError, MetadataError } from '../errors.js'
import type { DataObjectDescriptor, EncodeInput } from '../types.js'
import { ComplexArray } from '../views/complex.js'
import { HalfArray } from '../views/halves.js'
import { decodedLength } from '../wire/index.js'

const BYTE_ARRAYS = [undefined, 'Uint8Array', 'Uint8ClampedArray']

/** A caller's data as bytes in the descriptor's order: a view, unless values have to be swapped. */
export function inputBytes(descriptor: DataObjectDescriptor, data: EncodeInput['data']): Uint8Array {
  const { dtype, shape } = descriptor
  const view = data instanceof HalfArray ? data.bits : data instanceof ComplexArray ? data.data : data
  if (!ArrayBuffer.isView(view)) throw badArgument('data', data, 'a typed array or another ArrayBufferView')
  const bytes = failingAs(InvalidArgumentError, () => bytesOf(view, 'data'))
  const length = decodedLength(descriptor)
  if (bytes.length !== length) {
    throw new MetadataError(
      `the data has ${bytes.length} bytes, but ${dtype} of shape [${shape}] takes ${length}`,
    )
  }
  const name = typedArrayName(view)
  if (BYTE_ARRAYS.includes(name)) return bytes

  const width = scalarWidth(dtype)
  const { arrayName } = dtypeInfo(tensoDtype(dtype))
  const isBits = name === `${width === 8 ? 'Big' : ''}Uint${8 * width}Array`
  const fits =
    data instanceof HalfArray
      ? data.dtype === dtype
      : name === arrayName || isBits || (name === 'Float16Array' && dtype === 'float16')
  if (!fits) throw badArgument(`the data of ${dtype}`, data, `${arrayName}, or bytes in a Uint8Array`)
  return descriptor.byte_order === 'big' && width > 1 ? swapped(bytes, width) : bytes
}
