// The three ways to read a segment's packet.
import { type LoadOptions, loads, nativeStatus, TensoError, type TensoValue } from '#codec'
import type { SegmentMemory } from './memory.js'

const MIN_PREFIX = 2 ** 16
const PREFIX_GROWTH = 16

/** A copy-on-write view; a copy where there can be no mapping. */
export function readView(memory: SegmentMemory, options: LoadOptions): TensoValue {
  const mapping = memory.mapPrivate()
  return mapping ? loads(mapping, options) : readCopy(memory, options)
}

/** A value in memory of its own. */
export function readCopy(memory: SegmentMemory, options: LoadOptions): TensoValue {
  const mapping = memory.mapShared()
  if (mapping) return loads(mapping, { ...options, copy: true })
  return readPrefix(memory, memory.segment.size, { ...options, copy: false })
}

/** A view whose writes everyone sees, or an error: a copy in its place would lose them silently. */
export function readShared(memory: SegmentMemory, options: LoadOptions): TensoValue {
  const mapping = memory.mapShared()
  if (!mapping) {
    throw cannotShare(
      memory,
      nativeStatus().reason ?? 'this runtime allows no ArrayBuffer over mapped memory',
    )
  }
  const value = loads(mapping, options)
  if (liesIn(mapping.buffer, value)) return value
  throw cannotShare(memory, 'part of its value is compressed or misaligned, so reading it takes a copy')
}

/** No length is stored, so shorter prefixes are tried first: a small value does not cost a large segment. */
function readPrefix(memory: SegmentMemory, length: number, options: LoadOptions): TensoValue {
  if (length > MIN_PREFIX) {
    try {
      return readPrefix(memory, Math.ceil(length / PREFIX_GROWTH), options)
    } catch (error) {
      if (!(error instanceof TensoError)) throw error
    }
  }
  return loads(memory.copy(0, length), options)
}

function liesIn(buffer: ArrayBufferLike, value: unknown): boolean {
  if (ArrayBuffer.isView(value)) return value.byteLength === 0 || value.buffer === buffer
  if (typeof value !== 'object' || value === null) return true
  return Object.values(value).every((member) => liesIn(buffer, member))
}

function cannotShare({ segment }: SegmentMemory, reason: string): TensoError {
  return new TensoError(
    'SHARING_UNAVAILABLE',
    `Segment "${segment.name}" has no live view: ${reason}. Leave out { shared: true }, and write with put()`,
  )
}
