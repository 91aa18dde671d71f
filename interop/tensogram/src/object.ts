// Stored objects as callers see them.
import { decodePayload, decodePayloadRange, payloadBody, stagesOf } from './pipeline/index.js'
import type {
  DecodedMessage,
  DecodedObject,
  DecodeOptions,
  DecodeRangeOptions,
  DecodeRangeResult,
  GlobalMetadata,
  RangePair,
  TypedArray,
} from './types.js'
import { typedArrayFor } from './views/typed-array.js'
import { decodedLength, type Frame, readTensorFrame, type StoredObject, verifyFrame } from './wire/index.js'

/** Reads the frame of object `index`, and checks its hash if that is asked for. */
export function storedObject(frame: Frame, index: number, options: DecodeOptions = {}): StoredObject {
  if (options.verifyHash) verifyFrame(frame, index)
  return readTensorFrame(frame)
}

/**
 * An object that decodes on its first read, so that one which cannot does not stop its neighbours.
 * The length of a plain payload costs nothing to check, and is checked at once.
 */
export function decodedObject(stored: StoredObject, options: DecodeOptions = {}): DecodedObject {
  const { descriptor } = stored
  if (descriptor.compression === 'none' && descriptor.encoding === 'none' && descriptor.filter === 'none') {
    payloadBody(stored, stagesOf(descriptor))
  }
  // Callers edit a descriptor to write it again, maybe before they read the values.
  const asRead = { ...stored, descriptor: { ...descriptor, shape: [...descriptor.shape] } }
  const settings = { ...options }
  let values: TypedArray | undefined
  const data = (): TypedArray => {
    values ??= typedArrayFor(asRead.descriptor.dtype, decodePayload(asRead, settings), false)
    return values
  }
  return { descriptor, byteLength: decodedLength(descriptor), data, dataView: data }
}

export function decodedMessage(metadata: GlobalMetadata, objects: readonly DecodedObject[]): DecodedMessage {
  return { metadata, objects, close() {} }
}

export function decodedRanges(
  stored: StoredObject,
  ranges: readonly RangePair[],
  options: DecodeRangeOptions = {},
): DecodeRangeResult {
  const { descriptor } = stored
  const parts = decodePayloadRange(stored, ranges, options)
  return { descriptor, parts: parts.map((part) => typedArrayFor(descriptor.dtype, part, false)) }
}
