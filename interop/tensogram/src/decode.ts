import { checkBytes } from './bytes.js'
import { badArgument, ObjectError } from './errors.js'
import { decodedMessage, decodedObject, decodedRanges, storedObject } from './object.js'
import type {
  DecodedMessage,
  DecodeOptions,
  DecodeRangeOptions,
  DecodeRangeResult,
  GlobalMetadata,
  RangePair,
} from './types.js'
import {
  type Frame,
  FrameType,
  isCount,
  metadataOf,
  readMessage,
  type StoredObject,
  verifyFrame,
} from './wire/index.js'

/**
 * Reads the message at the start of `buf`. Objects read from `buf` when their `data()` is first called,
 * and a plain little-endian payload stays a view of it.
 *
 * @example const values = decode(bytes, { verifyHash: true }).objects[0].data()
 */
export function decode(buf: Uint8Array, options: DecodeOptions = {}): DecodedMessage {
  const frames = framesOf(buf, options)
  const objects = frames
    .filter(isTensor)
    .map((frame, index) => decodedObject(storedObject(frame, index, options), options))
  return decodedMessage(metadataOf(frames), objects)
}

/** The metadata that `decode` gives. No payload is touched. */
export function decodeMetadata(buf: Uint8Array): GlobalMetadata {
  return metadataOf(framesOf(buf, {}))
}

/** As `decode`, with one object in `objects`. The metadata is the whole message's. */
export function decodeObject(buf: Uint8Array, index: number, options: DecodeOptions = {}): DecodedMessage {
  const frames = framesOf(buf, options)
  const object = decodedObject(objectAt(frames, index, options), options)
  return decodedMessage(metadataOf(frames), [object])
}

/**
 * Reads `[offset, count]` ranges of one object's elements, in stored order.
 *
 * @example const [row] = decodeRange(bytes, 0, [[3 * width, width]]).parts
 */
export function decodeRange(
  buf: Uint8Array,
  objectIndex: number,
  ranges: readonly RangePair[],
  options: DecodeRangeOptions = {},
): DecodeRangeResult {
  return decodedRanges(objectAt(framesOf(buf, options), objectIndex, options), ranges, options)
}

const isTensor = ({ type }: Frame): boolean => type === FrameType.tensor

function framesOf(buf: Uint8Array, options: DecodeOptions): Frame[] {
  if (typeof options !== 'object' || options === null) throw badArgument('options', options, 'an object')
  const { frames } = readMessage(checkBytes('buf', buf))
  if (options.verifyHash) for (const frame of frames) if (!isTensor(frame)) verifyFrame(frame)
  return frames
}

function objectAt(frames: readonly Frame[], index: number, options: DecodeOptions): StoredObject {
  if (!isCount(index)) throw badArgument('the object index', index, 'a whole number, 0 or more')
  const tensors = frames.filter(isTensor)
  if (index < tensors.length) return storedObject(tensors[index], index, options)
  throw new ObjectError(`object index ${index} is out of range: the message has ${tensors.length} objects`)
}
