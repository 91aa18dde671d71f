// A tensor frame's descriptor, and where it and the payload lie.
import { isDtype, payloadByteSize, SUPPORTED_DTYPES, shapeElementCount } from '../dtypes.js'
import { badArgument, FramingError, InvalidArgumentError, MetadataError } from '../errors.js'
import { MASK_KINDS } from '../masks/non-finite.js'
import type { DataObjectDescriptor, DescriptorInput } from '../types.js'
import { type CborMap, isMap, itemLength, readMap, writeMap } from './cbor.js'
import { type Frame, type FramePlan, planFrame } from './frames.js'
import { FRAME_HEADER_BYTES, FrameFlag, FrameType, readUint, TENSOR_FOOTER_BYTES } from './layout.js'

export { MASK_KINDS }

/** An object as it is stored. The payload includes the masks. */
export interface StoredObject {
  descriptor: DataObjectDescriptor
  payload: Uint8Array
}

/** An object ready to be framed: its payload, and then each mask. */
export interface EncodedObject {
  descriptor: DataObjectDescriptor
  parts: Uint8Array[]
}

/** Whether a value is a whole number from 0 to 2^53 - 1. */
export const isCount = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0
/** Whether a value is an array of counts. */
export const isCounts = (value: unknown): value is number[] =>
  Array.isArray(value) && Array.from(value).every(isCount)

/** The strides of a dense, row-major shape. */
export function rowMajorStrides(shape: readonly number[]): number[] {
  const strides = shape.map(() => 1)
  for (let axis = shape.length - 1; axis > 0; axis--) strides[axis - 1] = strides[axis] * shape[axis]
  return strides
}

/** The length of an object's values, decoded. */
export function decodedLength({ dtype, shape }: DataObjectDescriptor): number {
  return payloadByteSize(dtype, shapeElementCount(shape))
}

/** Parses and checks a descriptor's CBOR. The pipeline checks its own keys when it runs. */
export function readDescriptor(bytes: Uint8Array): DataObjectDescriptor {
  return checked(readMap(bytes, 'the descriptor'), 'the descriptor')
}

/** Checks a caller's descriptor, and gives a copy with the defaults filled in. */
export function completeDescriptor(input: DescriptorInput, name = 'descriptor'): DataObjectDescriptor {
  if (typeof input !== 'object' || input === null) throw badArgument(name, input, 'an object')
  const { shape, dtype, byte_order = 'little' } = input
  if (!isCounts(shape)) throw badArgument(`${name}.shape`, shape, 'an array of whole numbers, 0 or more')
  if (!isDtype(dtype)) throw new InvalidArgumentError(unknownDtype(name, dtype))
  if (byte_order !== 'little' && byte_order !== 'big') {
    throw badArgument(`${name}.byte_order`, byte_order, '"little" or "big"')
  }
  const { type = 'ntensor', ndim = shape.length, strides = rowMajorStrides(shape) } = input
  const { encoding = 'none', filter = 'none', compression = 'none' } = input
  const filled = checked({ ...input, type, ndim, strides, byte_order, encoding, filter, compression }, name)
  return { ...filled, shape: [...shape], strides: [...strides] }
}

function unknownDtype(name: string, dtype: unknown): string {
  const found = typeof dtype === 'string' ? `the unknown dtype "${dtype.slice(0, 40)}"` : 'no dtype'
  return `${name} has ${found}: expected one of ${[...SUPPORTED_DTYPES].join(', ')}`
}

function checked(map: CborMap, name: string): DataObjectDescriptor {
  const wrong = (key: string, expected: string): MetadataError =>
    new MetadataError(`${key} of ${name} is missing or wrong: expected ${expected}`)
  const { shape, strides, dtype, masks } = map
  for (const key of ['type', 'encoding', 'filter', 'compression']) {
    if (typeof map[key] !== 'string' || map[key] === '') throw wrong(key, 'a name')
  }
  if (!isDtype(dtype)) throw new MetadataError(unknownDtype(name, dtype))
  if (map.byte_order !== 'little' && map.byte_order !== 'big') throw wrong('byte_order', '"little" or "big"')
  if (!isCounts(shape)) throw wrong('shape', 'whole numbers, 0 or more')
  if (map.ndim !== shape.length) throw wrong('ndim', `${shape.length}, the length of the shape`)
  if (!isCounts(strides) || strides.length !== shape.length)
    throw wrong('strides', `${shape.length} whole numbers`)
  const count = shapeElementCount(shape)
  if (!isCount(count) || !isCount(payloadByteSize(dtype, count)))
    throw wrong('shape', 'under 2^53 bytes in all')
  if (masks !== undefined && !(isMap(masks) && MASK_KINDS.every((kind) => isMask(masks[kind])))) {
    throw wrong('masks', 'a method, an offset and a length for each mask')
  }
  return map as DataObjectDescriptor
}

function isMask(mask: unknown): boolean {
  if (mask === undefined) return true
  return isMap(mask) && typeof mask.method === 'string' && isCount(mask.offset) && isCount(mask.length)
}

/** Divides a tensor frame into its descriptor's CBOR and its payload, as views. */
function splitTensorFrame({ bytes, flags, length }: Frame): { cbor: Uint8Array; payload: Uint8Array } {
  const end = length - TENSOR_FOOTER_BYTES
  const start = readUint(bytes, end, 8)
  if (start < FRAME_HEADER_BYTES || start > end) {
    throw new FramingError(`a descriptor's offset is ${start}: expected ${FRAME_HEADER_BYTES} to ${end}`)
  }
  const rest = bytes.subarray(start, end)
  if (flags & FrameFlag.descriptorLast)
    return { cbor: rest, payload: bytes.subarray(FRAME_HEADER_BYTES, start) }
  const split = itemLength(rest, 'the descriptor')
  return { cbor: rest.subarray(0, split), payload: rest.subarray(split) }
}

/** Reads a tensor frame. The payload is a view. */
export function readTensorFrame(frame: Frame): StoredObject {
  if (frame.type !== FrameType.tensor)
    throw new FramingError(`found a frame of type ${frame.type} in an object's place`)
  const { cbor, payload } = splitTensorFrame(frame)
  return { descriptor: readDescriptor(cbor), payload }
}

/** Plans a tensor frame, payload first, so that it is aligned. */
export function planTensorFrame({ descriptor, parts }: EncodedObject, hashed: boolean): FramePlan {
  return planFrame(FrameType.tensor, [...parts, writeMap(descriptor, 'descriptor')], hashed)
}
