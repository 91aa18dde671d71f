// Reading undoes compression, shuffle and packing, and then restores what the masks mark.
import { copyOf, resolveLimits, swapped, typedArrayName } from '#codec'
import { unpack } from '../codecs/packing.js'
import { unshuffle } from '../codecs/shuffle.js'
import { scalarWidth, shapeElementCount } from '../dtypes.js'
import { CompressionError, EncodingError, failingAs, InvalidArgumentError, MetadataError } from '../errors.js'
import { decodeMask, type Masks, restoreNonFinite } from '../masks/index.js'
import type { DataObjectDescriptor, DecodeOptions } from '../types.js'
import { decodedLength, MASK_KINDS, type StoredObject } from '../wire/index.js'
import { BUILT_IN, codecOf, type Stages, stagesOf } from './stages.js'

/** Finds the payload proper, before the masks, and checks every length that is known without decoding. */
export function payloadBody({ descriptor, payload }: StoredObject, { context }: Stages): Uint8Array {
  let end = payload.length
  for (const kind of MASK_KINDS) {
    const mask = descriptor.masks?.[kind]
    if (!mask) continue
    if (mask.offset + mask.length > payload.length) {
      throw new MetadataError(
        `the ${kind} mask ends at byte ${mask.offset + mask.length} of a payload of ${payload.length}`,
      )
    }
    end = Math.min(end, mask.offset)
  }
  if (descriptor.compression === 'none' && end !== context.decodedLength) {
    const { dtype, shape } = descriptor
    throw new MetadataError(
      `the payload has ${end} bytes, but ${dtype} of shape [${shape}] takes ${context.decodedLength}`,
    )
  }
  return payload.subarray(0, end)
}

/** A few bytes can declare any size, unless they are the values themselves. */
export function checkSize(descriptor: DataObjectDescriptor, { maxBytes }: DecodeOptions): void {
  if (descriptor.encoding === 'none' && descriptor.compression === 'none') return
  const limit = failingAs(InvalidArgumentError, () => resolveLimits({ maxBytes })).maxBytes
  const length = decodedLength(descriptor)
  if (length <= limit) return
  const message = `the object decodes to ${length} bytes, over the limit of ${limit}: raise maxBytes to allow it`
  throw new EncodingError(message, { code: 'LIMIT_EXCEEDED' })
}

/** Runs a codec, which may be a user's, and checks what it gives. */
export function inflated(name: string, length: number, run: () => Uint8Array): Uint8Array {
  const bytes = failingAs(CompressionError, run)
  if (typedArrayName(bytes) === 'Uint8Array' && bytes.length === length) return bytes
  throw new CompressionError(
    `the ${name} codec did not give a Uint8Array of the ${length} bytes that were declared`,
  )
}

/** The masks to restore; undefined if there are none. */
export function readMasks({ descriptor, payload }: StoredObject, options: DecodeOptions): Masks | undefined {
  if (options.restoreNonFinite === false) return undefined
  const count = shapeElementCount(descriptor.shape)
  let masks: Masks | undefined
  for (const kind of MASK_KINDS) {
    const mask = descriptor.masks?.[kind]
    if (!mask) continue
    const bytes = payload.subarray(mask.offset, mask.offset + mask.length)
    masks = {
      ...masks,
      [kind]: failingAs(CompressionError, () => decodeMask(bytes, count, mask.method, BUILT_IN)),
    }
  }
  return masks
}

/** The place of some elements in an object, and in the uncompressed bytes that hold them. */
export interface Span {
  first: number
  count: number
  bitOffset: number
}

/** Turns uncompressed, unshuffled bytes into little-endian values. */
export function toValues(
  { descriptor, payload }: StoredObject,
  { packing }: Stages,
  stored: Uint8Array,
  masks: Masks | undefined,
  span: Span,
): Uint8Array {
  const width = scalarWidth(descriptor.dtype)
  let bytes = stored
  if (packing) {
    const { buffer, byteOffset, byteLength } = unpack(stored, packing, span.count, span.bitOffset)
    bytes = new Uint8Array(buffer, byteOffset, byteLength)
  } else if (descriptor.byte_order === 'big' && width > 1) bytes = swapped(stored, width)
  if (!masks) return bytes
  if (bytes.buffer === payload.buffer) bytes = copyOf(bytes)
  restoreNonFinite(bytes, descriptor.dtype, true, masks, span.first)
  return bytes
}

/** An object's values as little-endian bytes: a view of the payload, where no stage has to be undone. */
export function decodePayload(object: StoredObject, options: DecodeOptions = {}): Uint8Array {
  const { descriptor } = object
  const codec = codecOf(descriptor, options)
  const stages = stagesOf(descriptor)
  const { context, shuffleSize } = stages
  const body = payloadBody(object, stages)
  checkSize(descriptor, options)
  let bytes = codec
    ? inflated(descriptor.compression, context.decodedLength, () => codec.decode(body, context))
    : body
  if (shuffleSize) bytes = unshuffle(bytes, shuffleSize)
  const whole = { first: 0, count: shapeElementCount(descriptor.shape), bitOffset: 0 }
  return toValues(object, stages, bytes, readMasks(object, options), whole)
}
