import { swapped } from '../byte-order.js'
import { TensoError } from '../errors.js'
import { viewAs } from '../packet/body.js'
import { dtypeInfo, isDType } from '../values/dtypes.js'
import { gather } from '../values/strided.js'
import { bodyOf, checkedSize, Tensor } from '../values/tensor.js'
import { checkRange } from './base-source.js'
import { isRawDType, RawTensor, rawByteLength } from './raw/index.js'
import type { Entry, RangeSource } from './types.js'

/** How the elements of an uncompressed tensor are stored. */
export interface PlainLayout {
  /** A dense dtype, or that of a `RawTensor`. */
  readonly dtype: string
  readonly shape: readonly number[]
  readonly bigEndian?: boolean
  readonly fortranOrder?: boolean
}

/** The size in bytes of a dense or raw tensor; undefined for any other dtype. */
export function storedLength(dtype: string, shape: readonly number[]): number | undefined {
  if (isDType(dtype)) return checkedSize(shape) * (dtypeInfo(dtype).bits / 8)
  return isRawDType(dtype) ? rawByteLength(dtype, shape) : undefined
}

/** The entry of a tensor that lies uncompressed at `offset`. Throws unless all of it is within the source. */
export function plainEntry(
  source: RangeSource,
  stored: PlainLayout & Pick<Entry, 'name' | 'offset' | 'attributes'>,
): Entry {
  const { name, dtype, shape, offset, attributes } = stored
  const byteLength = plainLength(stored)
  checkRange(source, `tensor ${JSON.stringify(name)}`, offset, byteLength)
  const asItLies = swapWidth(stored) === 1 && !isTransposed(stored)
  return {
    name,
    dtype,
    shape,
    layout: 'dense',
    byteLength,
    offset,
    attributes,
    async read(options) {
      // Bytes that will be rearranged are copied anyway.
      const copy = asItLies && options?.copy
      return plainValue(await source.read(offset, byteLength, { copy, signal: options?.signal }), stored)
    },
    readInto: asItLies ? (target, options) => source.readInto(offset, target, options) : undefined,
  }
}

/** The tensor that stored bytes hold: a view if they are aligned, little-endian and row-major, else a copy. */
export function plainValue(bytes: Uint8Array, layout: PlainLayout): Tensor | RawTensor {
  const { dtype, shape } = layout
  const length = plainLength(layout)
  if (bytes.length !== length) {
    const message = `${dtype} of shape [${shape.join(', ')}] needs ${length} bytes, but has ${bytes.length}`
    throw new TensoError('MALFORMED', message)
  }
  const width = swapWidth(layout)
  let body = width > 1 ? swapped(bytes, width) : bytes
  if (isTransposed(layout) && length > 0) body = toRowMajor(body, shape)
  if (!isDType(dtype)) return new RawTensor(dtype, shape, body)
  return new Tensor(dtype, shape, viewAs(dtypeInfo(dtype).array, body, 0, length))
}

function plainLength({ dtype, shape }: PlainLayout): number {
  const length = storedLength(dtype, shape)
  if (length !== undefined) return length
  throw new TensoError('INVALID_DTYPE', `the dtype is ${JSON.stringify(dtype)}, whose size is not known`)
}

function swapWidth({ dtype, bigEndian }: PlainLayout): number {
  return bigEndian && isDType(dtype) ? dtypeInfo(dtype).array.BYTES_PER_ELEMENT : 1
}

function isTransposed({ shape, fortranOrder }: PlainLayout): boolean {
  return Boolean(fortranOrder) && shape.filter((length) => length > 1).length > 1
}

/** Moves elements as unsigned integers; one of 16 bytes as two, along a last axis of its own. */
function toRowMajor(bytes: Uint8Array, shape: readonly number[]): Uint8Array {
  const elementBytes = bytes.length / checkedSize(shape)
  if (![1, 2, 4, 8, 16].includes(elementBytes)) {
    throw new TensoError('UNSUPPORTED', 'the elements are packed, and cannot be read in Fortran order')
  }
  const lanes = elementBytes === 16 ? 2 : 1
  const { array } = dtypeInfo(`uint${(8 * elementBytes) / lanes}` as 'uint8')
  const axes = shape.filter((length) => length > 1)
  const stride = axes.map((_, axis) => lanes * checkedSize(axes.slice(0, axis)))
  const data = viewAs(array, bytes, 0, bytes.length)
  const view = lanes === 1 ? { shape: axes, stride } : { shape: [...axes, lanes], stride: [...stride, 1] }
  return bodyOf(gather({ data, ...view }))
}
