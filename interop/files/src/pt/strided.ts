import { bodyOf, gather, sizeOf, type Tensor } from '#codec'
import { type Entry, plainEntry, plainValue } from '#storage'
import { deferredEntry } from '../deferred.js'
import type { Place } from '../ranges.js'
import { unsupportedEntry } from '../unsupported-entry.js'
import { isReadable, widthOf } from './dtypes.js'
import type { Strided } from './records.js'
import { malformed } from './values.js'

/** Where the bytes of a storage are. */
export interface StoredRun {
  readonly byteLength: number
  readonly offset: number
  readonly bigEndian: boolean
  find(signal?: AbortSignal): Promise<Place>
}

/** The elements of its storage that a tensor reaches over, from its first to its last. */
export function spanOf({ shape, strides }: Strided): number {
  return sizeOf(shape) === 0
    ? 0
    : shape.reduce((span, length, axis) => span + (length - 1) * strides[axis], 1)
}

/** A tensor's entry: a view of its storage if it is contiguous, else a copy in row-major order. */
export function stridedEntry(name: string, tensor: Strided, run: StoredRun): Entry {
  const { dtype, shape, strides } = tensor
  const width = widthOf(dtype)
  const span = spanOf(tensor) * width
  const start = span === 0 ? 0 : tensor.offset * width
  if (start + span > run.byteLength) {
    throw malformed(`${JSON.stringify(name)} reaches byte ${start + span} of a storage of ${run.byteLength}`)
  }
  const byteLength = sizeOf(shape) * width
  const metadata = { name, dtype, shape, layout: 'dense', byteLength, offset: run.offset + start }
  if (!isReadable(dtype))
    return unsupportedEntry(metadata, `torch.${dtype} is not read: save it as another dtype`)

  const layout = { dtype, shape, bigEndian: run.bigEndian }
  async function find(signal?: AbortSignal): Promise<Place> {
    const { source, offset } = await run.find(signal)
    return { source, offset: offset + start }
  }
  if (span === 0 || isContiguous(tensor)) return deferredEntry(metadata, layout, find)

  // Elements move as unsigned integers; one of 16 bytes as two, along a last axis of its own.
  const unit = Math.min(width, 8)
  const view =
    unit === width
      ? { shape, stride: strides }
      : { shape: [...shape, 2], stride: [...strides.map((stride) => 2 * stride), 1] }
  return {
    ...metadata,
    async read({ signal } = {}) {
      const { source, offset } = await find(signal)
      const units = plainEntry(source, { name, dtype: `uint${8 * unit}`, shape: [span / unit], offset })
      const { data } = (await units.read({ signal })) as Tensor
      return plainValue(bodyOf(gather({ data, ...view })), layout)
    },
  }
}

function isContiguous({ shape, strides }: Strided): boolean {
  return shape.every((length, axis) => length === 1 || strides[axis] === sizeOf(shape.slice(axis + 1)))
}
