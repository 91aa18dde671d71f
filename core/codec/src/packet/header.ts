import { hex, readUint32, writeUint32 } from '../bytes.js'
import { TensoError, truncated } from '../errors.js'
import { checkRank, type Limits } from '../limits.js'
import { DEFAULT_ALIGNMENT } from '../memory.js'

/** "TNSO" as a little-endian u32. */
const MAGIC = 0x4f534e54
const VERSION = 4
const OLD_HEADER_BYTES = 8

export const HEADER_BYTES = 10
export const FOOTER_BYTES = 8
/** The header counts dimensions, or a bundle's entries, in one byte. */
export const MAX_COUNT = 255

export const Flag = {
  aligned: 1,
  integrity: 2,
  lz4: 4,
  coo: 8,
  bundle: 16,
  csr: 32,
  csc: 64,
  customAlignment: 128,
  strings: 256,
  ragged: 512,
  cudaHandle: 1024,
} as const

/** What a packet holds, as its header tells. */
export type PacketKind = 'dense' | 'bundle' | 'sparse' | 'quantized' | 'strings' | 'ragged' | 'cuda-handle'

/** The fixed start of a packet. */
export interface Header {
  readonly version: number
  readonly flags: number
  readonly dtypeCode: number
  /** Dimensions, or a bundle's entries. */
  readonly count: number
  /** Where the packet starts in its input, and where the header ends. */
  readonly start: number
  readonly end: number
}

/** Writes a header of the current version. */
export function writeHeader(
  target: Uint8Array,
  at: number,
  flags: number,
  dtypeCode: number,
  count: number,
): void {
  writeUint32(target, at, MAGIC)
  target[at + 4] = VERSION
  target[at + 5] = flags
  target[at + 6] = flags >>> 8
  target[at + 7] = dtypeCode
  target[at + 8] = count
  target[at + 9] = 0
}

/** A header and a shape, in memory of their own. */
export function makeHead(
  flags: number,
  dtypeCode: number,
  shape: readonly number[],
  count = shape.length,
): Uint8Array {
  const head = new Uint8Array(HEADER_BYTES + 4 * checkStorable(shape).length)
  writeHeader(head, 0, flags, dtypeCode, count)
  for (let axis = 0; axis < shape.length; axis++) writeUint32(head, HEADER_BYTES + 4 * axis, shape[axis])
  return head
}

/** A head whose flags fit one byte, in version 3: two bytes shorter. */
export function toVersion3(head: Uint8Array): Uint8Array {
  return head.with(4, 3).filter((_, at) => at !== 6 && at !== 9)
}

/** The flags that tell how a body is aligned, and whether a footer follows it. */
export function bodyFlags(alignment: number, hashed: boolean): number {
  return (
    (alignment === DEFAULT_ALIGNMENT ? Flag.aligned : Flag.customAlignment) | (hashed ? Flag.integrity : 0)
  )
}

/** Refuses a shape that a header cannot hold. */
export function checkStorable(shape: readonly number[]): readonly number[] {
  let fits = shape.length <= MAX_COUNT
  for (let axis = 0; axis < shape.length; axis++) fits &&= shape[axis] < 2 ** 32
  if (fits) return shape
  throw new TensoError(
    'LIMIT_EXCEEDED',
    `the shape is [${shape.join(', ')}]: a packet holds at most ${MAX_COUNT} dimensions, each below 2^32`,
  )
}

/** Reads the header of the packet that lies within `start` and `limit`. */
export function readHeader(bytes: Uint8Array, start: number, limit: number): Header {
  const available = limit - start
  if (available >= 4 && readUint32(bytes, start) !== MAGIC) throw notAPacket(bytes.subarray(start, start + 4))
  const version = available > 4 ? bytes[start + 4] : VERSION
  if (version < 2 || version > VERSION) {
    throw new TensoError('UNSUPPORTED_VERSION', `the packet has version ${version}: expected 2, 3 or 4`)
  }
  const current = version === VERSION
  const size = current ? HEADER_BYTES : OLD_HEADER_BYTES
  if (available < size) throw truncated("the packet's header", size, available)
  const flags = current ? bytes[start + 5] | (bytes[start + 6] << 8) : bytes[start + 5]
  const at = start + (current ? 7 : 6)
  return { version, flags, dtypeCode: bytes[at], count: bytes[at + 1], start, end: start + size }
}

/** The first match decides, in Python's order. */
export function kindOf({ flags, dtypeCode }: Header): PacketKind {
  if (flags & Flag.cudaHandle) return 'cuda-handle'
  if (flags & Flag.bundle) return 'bundle'
  if (flags & (Flag.coo | Flag.csr | Flag.csc)) return 'sparse'
  if (flags & Flag.strings) return 'strings'
  if (flags & Flag.ragged) return 'ragged'
  return dtypeCode >= 16 && dtypeCode <= 19 ? 'quantized' : 'dense'
}

/** Reads the dimensions that follow a header. */
export function readShape(
  bytes: Uint8Array,
  header: Header,
  limit: number,
  limits: Required<Limits>,
): number[] {
  const { count, start, end } = header
  checkRank('the packet', count, limits)
  if (end + 4 * count > limit) throw truncated("the packet's header", end + 4 * count - start, limit - start)
  const shape = new Array<number>(count)
  for (let axis = 0; axis < count; axis++) shape[axis] = readUint32(bytes, end + 4 * axis)
  return shape
}

function notAPacket(magic: Uint8Array): TensoError {
  const hint = String.fromCharCode(...magic) === 'TNSE' ? '; this is an envelope, which unpack() reads' : ''
  return new TensoError('BAD_MAGIC', `the input starts with ${hex(magic)}: expected "TNSO"${hint}`)
}
