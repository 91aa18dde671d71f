import { invalidArgument, TensoError } from './errors.js'

/** Anything that holds bytes. A view's offset and length are honoured. */
export type Bytes = ArrayBufferView | ArrayBufferLike

const readTag = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined

/** The built-in class of a typed array of any realm, such as "Float32Array"; undefined for other values. */
export function typedArrayName(value: unknown): string | undefined {
  return readTag.call(value)
}

/** The error for memory that was transferred or resized away. */
export function detached(what: string, cause?: unknown): TensoError {
  const message = `${what} has lost its memory: its buffer was transferred, detached or resized`
  return new TensoError('DETACHED_BUFFER', message, cause === undefined ? undefined : { cause })
}

/** A byte view of the same memory. A detached source is an error, not an empty result. */
export function bytesOf(source: Bytes, name: string): Uint8Array {
  const type = typedArrayName(source)
  if (type === undefined && !ArrayBuffer.isView(source) && !isArrayBuffer(source)) {
    throw invalidArgument(name, source, 'a Uint8Array, another view or an ArrayBuffer')
  }
  try {
    if (!ArrayBuffer.isView(source)) return new Uint8Array(source, 0, source.byteLength)
    // A typed array that lost its memory looks empty, but its methods throw.
    if (type !== undefined && (source as Uint8Array).length === 0) (source as Uint8Array).at(0)
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
  } catch (cause) {
    throw detached(name, cause)
  }
}

/** As `bytesOf`, but a Uint8Array is returned as it is. */
export function asBytes(source: Bytes, name: string): Uint8Array {
  const ready = typedArrayName(source) === 'Uint8Array' && (source as Uint8Array).length > 0
  return ready ? (source as Uint8Array) : bytesOf(source, name)
}

function isArrayBuffer(value: unknown): boolean {
  return /^\[object (Shared)?ArrayBuffer]$/.test(Object.prototype.toString.call(value))
}

/** Whether two views may cover a common byte. Two SharedArrayBuffer objects can be one memory. */
export function mayOverlap(a: Uint8Array, b: Uint8Array): boolean {
  // Read once each: the getter is a call into the engine.
  const first = a.buffer
  const second = b.buffer
  if (first !== second && (first instanceof ArrayBuffer || second instanceof ArrayBuffer)) return false
  return a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length
}

export const MAX_UINT32 = 0xffff_ffff

/** Reads a little-endian u32. */
export function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0
}

/** Reads a little-endian u64. Past 2^53 the result is rounded, and longer than any input. */
export function readUint64(bytes: Uint8Array, at: number): number {
  return readUint32(bytes, at) + readUint32(bytes, at + 4) * 2 ** 32
}

/** Writes a little-endian u32. */
export function writeUint32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value
  bytes[at + 1] = value >>> 8
  bytes[at + 2] = value >>> 16
  bytes[at + 3] = value >>> 24
}

/** Clears a range. Padding is mostly short, and then a loop beats `fill`. */
export function zero(bytes: Uint8Array, start: number, end: number): void {
  if (end - start > 64) bytes.fill(0, start, end)
  else for (let at = start; at < end; at++) bytes[at] = 0
}

/** Rounds up to a multiple, without bit operators: offsets pass 2^31. */
export function roundUp(offset: number, multiple: number): number {
  return Math.ceil(offset / multiple) * multiple
}

/** Shows a few bytes in a message. */
export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ')
}
