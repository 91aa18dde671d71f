import { type Bytes, bytesOf, typedArrayName } from '../bytes.js'
import { describe, TensoError } from '../errors.js'
import { dtypeInfo, dtypeOfArray, isDType } from '../values/dtypes.js'
import { bodyOf, Tensor } from '../values/tensor.js'
import { storedLength } from './plain.js'
import { RawTensor } from './raw/index.js'
import type { Entry, FileValue } from './types.js'

/** Memory to read into: a tensor of the same dtype and shape, the dtype's typed array, or an untyped buffer. */
export type ReadTarget = Tensor | RawTensor | Bytes

/** The memory of a target, after a check that the entry fits it exactly. */
export function targetBytes(entry: Entry, target: unknown): Uint8Array {
  const { name, dtype, shape, layout, unsupported } = entry
  const what = `tensor ${JSON.stringify(name)}`
  if (unsupported) throw new TensoError('UNSUPPORTED', `${what} cannot be read: ${unsupported}`)
  const length = storedLength(dtype, shape)
  if (length === undefined || !(layout === 'dense' || entry.readInto)) {
    throw new TensoError('UNSUPPORTED', `${what} is ${layout} ${dtype}, which is not one array: use read()`)
  }
  const refuse = (code: string, found: string) =>
    new TensoError(
      code,
      `${what} is ${dtype} [${shape.join(', ')}] of ${length} bytes, but its target ${found}`,
    )

  if (target instanceof Tensor || target instanceof RawTensor) {
    if (target.dtype !== dtype) throw refuse('INVALID_DTYPE', `is ${target.dtype}`)
    if (String(target.shape) !== String(shape))
      throw refuse('INVALID_SHAPE', `is [${target.shape.join(', ')}]`)
    return denseBytes(target, length)
  }
  const found = typedArrayName(target)
  const expected = isDType(dtype) ? dtypeInfo(dtype).arrayName : 'Uint8Array'
  if (found !== undefined && found !== expected && dtypeOfArray(found)?.name !== dtype) {
    throw refuse('INVALID_DTYPE', `is ${describe(target)}: expected ${expected}`)
  }
  const bytes = bytesOf(target as Bytes, `the target of ${what}`)
  if (bytes.length !== length) throw refuse('INVALID_SHAPE', `has ${bytes.length} bytes`)
  return bytes
}

/** The bytes of a value that should be one array of that length. */
export function denseBytes(value: FileValue, length: number): Uint8Array {
  const bytes = value instanceof Tensor ? bodyOf(value) : value instanceof RawTensor ? value.data : undefined
  if (bytes?.length === length) return bytes
  throw new TensoError(
    'UNSUPPORTED',
    `it is ${describe(value)}, not one array of ${length} bytes: use read()`,
  )
}
