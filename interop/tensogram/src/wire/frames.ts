import { hex, roundUp, xxh3 } from '#codec'
import { FramingError, HashMismatchError, MissingHashError } from '../errors.js'
import { need } from './ambles.js'
import {
  FRAME_ALIGNMENT,
  FRAME_END,
  FRAME_FOOTER_BYTES,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  FrameFlag,
  FrameType,
  hasMarker,
  readUint,
  TENSOR_FOOTER_BYTES,
  writeUint,
} from './layout.js'

const FRAME_VERSION = 1
const HASH_BYTES = 8
const KNOWN_TYPES: ReadonlySet<number> = new Set(Object.values(FrameType))

export interface FrameHeader {
  type: FrameType
  /** Bits of `FrameFlag`. */
  flags: number
  /** From `FR` to `ENDF`, without the padding. */
  length: number
}

/** A whole frame, as views of the input. */
export interface Frame extends FrameHeader {
  /** Where it was read. */
  offset: number
  bytes: Uint8Array
  /** What the hash covers. */
  body: Uint8Array
}

/** A frame to write, as parts that follow one another. Payloads are not copied. */
export interface FramePlan {
  /** They include the padding. */
  parts: Uint8Array[]
  /** Without the padding, as an index gives it. */
  length: number
  paddedLength: number
  /** In hex; undefined if the frame is not hashed. */
  hash: string | undefined
}

const footerLength = (type: FrameType): number =>
  type === FrameType.tensor ? TENSOR_FOOTER_BYTES : FRAME_FOOTER_BYTES
const digits = (hash: Uint8Array): string => hex(hash).replaceAll(' ', '')

/** Reads the first 16 bytes of a frame. */
export function readFrameHeader(bytes: Uint8Array, at = 0): FrameHeader {
  need('a frame header', FRAME_HEADER_BYTES, bytes.length - at)
  if (!hasMarker(bytes, at, FRAME_MAGIC)) {
    throw new FramingError(`found ${hex(bytes.subarray(at, at + 2))} where a frame should start with FR`)
  }
  const type = readUint(bytes, at + 2, 2) as FrameType
  if (!KNOWN_TYPES.has(type)) throw new FramingError(`unknown frame type ${type}: expected 1 to 3 or 5 to 9`)
  const length = readUint(bytes, at + 8, 8)
  if (length < FRAME_HEADER_BYTES + footerLength(type)) {
    throw new FramingError(`a frame claims ${length} bytes, too few for its header and footer`)
  }
  return { type, flags: readUint(bytes, at + 6, 2), length }
}

/** Reads the frame at `offset`, which must end by `end`. */
export function readFrame(input: Uint8Array, offset = 0, end = input.length): Frame {
  const { type, flags, length } = readFrameHeader(input, offset)
  need(`the frame at byte ${offset}`, length, end - offset)
  const bytes = input.subarray(offset, offset + length)
  if (!hasMarker(bytes, length - FRAME_END.length, FRAME_END)) {
    throw new FramingError(`the frame at byte ${offset} does not end with ENDF after its ${length} bytes`)
  }
  return {
    type,
    flags,
    length,
    offset,
    bytes,
    body: bytes.subarray(FRAME_HEADER_BYTES, length - footerLength(type)),
  }
}

/** XXH3-64, as 16 hex digits. */
export function hashOf(bytes: Uint8Array): string {
  return digits(hashParts([bytes]))
}

/** The frame's hash slot in hex. It counts only under `FrameFlag.hashed`. */
function storedHash({ bytes, length }: Frame): string {
  return digits(bytes.subarray(length - FRAME_FOOTER_BYTES, length - FRAME_END.length))
}

/** Checks a frame's hash. Only an object's frame must have one. */
export function verifyFrame(frame: Frame, objectIndex?: number): void {
  const subject = objectIndex === undefined ? `the frame at byte ${frame.offset}` : `object ${objectIndex}`
  if (!(frame.flags & FrameFlag.hashed)) {
    if (frame.type !== FrameType.tensor) return
    throw new MissingHashError(`${subject} has no hash to verify: read it without verifyHash`, objectIndex)
  }
  const expected = storedHash(frame)
  const actual = hashOf(frame.body)
  if (actual === expected) return
  const message = `hash mismatch on ${subject}: expected ${expected}, got ${actual}; the data is damaged`
  throw new HashMismatchError(message, { expected, actual, objectIndex })
}

/** Plans a frame around `body`. The last part of a tensor's body is its descriptor. */
export function planFrame(type: FrameType, body: readonly Uint8Array[], hashed: boolean): FramePlan {
  const isTensor = type === FrameType.tensor
  const bodyEnd = body.reduce((total, part) => total + part.length, FRAME_HEADER_BYTES)
  const length = bodyEnd + footerLength(type)
  const paddedLength = roundUp(length, FRAME_ALIGNMENT)

  const header = new Uint8Array(FRAME_HEADER_BYTES)
  header.set(FRAME_MAGIC)
  writeUint(header, 2, 2, type)
  writeUint(header, 4, 2, FRAME_VERSION)
  writeUint(header, 6, 2, (isTensor ? FrameFlag.descriptorLast : 0) | (hashed ? FrameFlag.hashed : 0))
  writeUint(header, 8, 8, length)

  const footer = new Uint8Array(paddedLength - bodyEnd)
  const hashAt = footerLength(type) - FRAME_FOOTER_BYTES
  if (isTensor) writeUint(footer, 0, 8, bodyEnd - body[body.length - 1].length)
  const hash = hashed ? hashParts(body) : undefined
  if (hash) footer.set(hash, hashAt)
  footer.set(FRAME_END, hashAt + HASH_BYTES)
  return { parts: [header, ...body, footer], length, paddedLength, hash: hash && digits(hash) }
}

/** Big-endian, as a frame holds it. */
function hashParts(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return xxh3().hash(parts[0]).toReversed()
  const hasher = xxh3().createHasher()
  for (const part of parts) hasher.update(part)
  return hasher.digest().toReversed()
}
