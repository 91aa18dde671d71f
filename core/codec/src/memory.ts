import { platform } from '#platform'
import { asBytes, type Bytes, roundUp } from './bytes.js'
import { invalidArgument, TensoError } from './errors.js'
import type { NativeStatus } from './platform/types.js'

/** The boundary of bodies and outputs, unless the caller asks for another. */
export const DEFAULT_ALIGNMENT = 64

const MAX_ALIGNMENT = 2 ** 30
const HUGE_PAGE = 2 * 1024 * 1024
const MIN_PARALLEL_COPY = 4 * HUGE_PAGE
const SLAB_BYTES = 64 * 1024
const MAX_POOLED = 4096 + DEFAULT_ALIGNMENT

let slab = new ArrayBuffer(0)
/** The slab again: a view's length is quick to read, and is 0 should the slab ever be detached. */
let slabBytes = new Uint8Array(slab)
let slabUsed = 0

/** Whether the C++ addon is in use and, if it is not, why. Calling this loads it. */
export function nativeStatus(): NativeStatus {
  return platform.nativeStatus()
}

/**
 * Aligned, uninitialised memory that the caller must overwrite in full.
 * A small result shares an untransferable buffer with others, since a buffer of its own costs more than the copy.
 */
export function allocate(byteLength: number): Uint8Array<ArrayBuffer> {
  if (!(byteLength <= MAX_POOLED) || !platform.untransferable) return allocateOwned(byteLength)
  if (slabUsed + byteLength >= slabBytes.length) {
    slab = platform.untransferable(SLAB_BYTES)
    slabBytes = new Uint8Array(slab)
    slabUsed = gapToBoundary(slabBytes, DEFAULT_ALIGNMENT)
  }
  const bytes = new Uint8Array(slab, slabUsed, byteLength)
  slabUsed += roundUp(byteLength, DEFAULT_ALIGNMENT)
  return bytes
}

/** As `allocate`, in a buffer of its own that can be transferred. The rest of that buffer is zeros. */
export function allocateOwned(byteLength: number, alignment = DEFAULT_ALIGNMENT): Uint8Array<ArrayBuffer> {
  const addon = platform.addon()
  if (!addon) return reserve(byteLength)
  const boundary = Math.min(alignment, HUGE_PAGE)
  const whole = reserve(byteLength + boundary)
  if (byteLength >= 2 * HUGE_PAGE) addon.adviseHugePages(whole)
  const start = gapToBoundary(whole, boundary)
  return whole
    .fill(0, 0, start)
    .fill(0, start + byteLength)
    .subarray(start, start + byteLength)
}

/** As `allocate`, filling the whole of a buffer that can be transferred, at the price of alignment. */
export function allocateWhole(byteLength: number): Uint8Array<ArrayBuffer> {
  const whole = reserve(byteLength)
  if (byteLength >= 2 * HUGE_PAGE) platform.addon()?.adviseHugePages(whole)
  return whole
}

/** `target.set(bytes, offset)`, on several cores when there is enough to copy. */
export function copyInto(target: Uint8Array, offset: number, bytes: Uint8Array): void {
  const addon = bytes.length >= MIN_PARALLEL_COPY ? platform.addon() : undefined
  if (addon) addon.copy(target.subarray(offset, offset + bytes.length), bytes)
  else target.set(bytes, offset)
}

/** Copies bytes into aligned memory of their own. */
export function copyOf(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = allocateOwned(bytes.length)
  copyInto(copy, 0, bytes)
  return copy
}

/**
 * Whether the first byte lies on a boundary in memory.
 * Only the addon can see addresses: without it, this tells of the offset within the buffer.
 */
export function isAligned(bytes: Bytes, alignment = DEFAULT_ALIGNMENT): boolean {
  const view = asBytes(bytes, 'the input')
  checkAlignment(alignment)
  return (platform.addon()?.misalignment(view, alignment) ?? view.byteOffset % alignment) === 0
}

/** Refuses an alignment that is not a power of two. */
export function checkAlignment(alignment: number): number {
  const inRange = Number.isInteger(alignment) && alignment >= 1 && alignment <= MAX_ALIGNMENT
  if (inRange && (alignment & (alignment - 1)) === 0) return alignment
  throw invalidArgument('alignment', alignment, 'a power of two from 1 to 2^30')
}

function gapToBoundary(bytes: Uint8Array, boundary: number): number {
  return (boundary - (platform.addon()?.misalignment(bytes, boundary) ?? 0)) % boundary
}

function reserve(byteLength: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(platform.uninitialised(byteLength))
  } catch (cause) {
    const message = `cannot allocate one buffer of ${byteLength} bytes: split the value, or write it in parts`
    throw new TensoError('OUT_OF_MEMORY', message, { cause })
  }
}
