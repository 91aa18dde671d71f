// How a reader tells a whole packet from one that is being written, in a layout that has no lock.
// A put zeroes the magic's first byte, writes the rest, changes the segment's last bytes, and restores the magic.
import { type DumpOptions, iterDumps, TensoError } from '#codec'
import { readFully, writeFully } from '../files.js'
import type { Segment } from '../segment.js'
import type { SegmentMemory } from './memory.js'

const MAGIC_BYTES = 4
const STAMP_BYTES = 8
const WITHDRAWN = Uint8Array.of(0)
const PUBLISHED = Uint8Array.of('T'.charCodeAt(0))
const POLL_MS = 0.2
const sleeper = new Int32Array(new SharedArrayBuffer(4))

/** A packet in pieces, of which the bodies are views of the value. */
export interface Packet {
  parts: Uint8Array[]
  byteLength: number
}

/** Does all the work that can fail because of the value, so that none is left for the middle of a put. */
export function prepare(value: object, options: DumpOptions | undefined): Packet {
  const parts = [...iterDumps(value, { ...options, alignEntries: options?.alignEntries ?? true })]
  return { parts, byteLength: parts.reduce((sum, part) => sum + part.length, 0) }
}

/** Replaces the packet in a segment. A failure leaves the old one. */
export function publish(memory: SegmentMemory, packet: Packet): void {
  const { name, fd, size } = memory.segment
  if (packet.byteLength > size) throw tooLarge(packet, name, size)
  memory.commit(packet.byteLength)
  const parts = packet.parts.map((part) => (memory.backs(part) ? part.slice() : part))
  if (packet.byteLength > size - STAMP_BYTES) {
    overwrite(memory, parts)
  } else {
    const stamp = readStamp(memory.segment)
    // Writing it unchanged takes its page's memory while the old packet still stands.
    writeStamp(memory.segment, stamp)
    overwrite(memory, parts)
    writeStamp(memory.segment, stamp + 1n)
  }
  writeFully(fd, PUBLISHED, 0)
}

/** The result of `read`, from a call that no put overlapped. */
export function readPublished<T>(segment: Segment, timeoutMs: number, read: () => T): T {
  const deadline = performance.now() + timeoutMs
  do {
    const stamp = readStamp(segment)
    const magic = readMagic(segment)
    if (magic.every((byte) => byte === 0)) {
      throw new TensoError('EMPTY_SEGMENT', `Segment "${segment.name}" holds nothing yet: put a value first`)
    }
    const undisturbed = () => readMagic(segment)[0] !== 0 && readStamp(segment) === stamp
    if (magic[0] === 0) {
      Atomics.wait(sleeper, 0, 0, POLL_MS)
      continue
    }
    try {
      const result = read()
      if (undisturbed()) return result
    } catch (error) {
      if (undisturbed()) throw error
    }
  } while (performance.now() < deadline)
  throw new TensoError(
    'WRITE_IN_PROGRESS',
    `Segment "${segment.name}" held no whole value for ${timeoutMs} ms: its writer is busy, or died during a put. ` +
      'Raise timeoutMs, or put a value again',
  )
}

/** The error for a packet that is longer than its segment. */
export function tooLarge({ byteLength }: Packet, name: string, size: number): TensoError {
  return new TensoError(
    'BUFFER_TOO_SMALL',
    `The value needs ${byteLength} bytes, but segment "${name}" has ${size}: create a larger one`,
  )
}

function overwrite(memory: SegmentMemory, parts: Uint8Array[]): void {
  writeFully(memory.segment.fd, WITHDRAWN, 0)
  let offset = 0
  for (const part of parts) {
    if (offset === 0) memory.write(1, part.subarray(1))
    else memory.write(offset, part)
    offset += part.length
  }
}

function readMagic({ fd, size }: Segment): Uint8Array {
  const magic = new Uint8Array(Math.min(MAGIC_BYTES, size))
  readFully(fd, magic, 0)
  return magic
}

function readStamp({ fd, size }: Segment): bigint {
  const stamp = new BigUint64Array(1)
  if (size >= STAMP_BYTES) readFully(fd, new Uint8Array(stamp.buffer), size - STAMP_BYTES)
  return stamp[0]
}

function writeStamp({ fd, size }: Segment, stamp: bigint): void {
  writeFully(fd, new Uint8Array(BigUint64Array.of(stamp).buffer), size - STAMP_BYTES)
}
