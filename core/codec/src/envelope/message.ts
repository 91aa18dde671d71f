import { platform } from '#platform'
import { asBytes, roundUp, typedArrayName } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { explainOverflow } from '../limits.js'
import { allocateWhole, copyInto, DEFAULT_ALIGNMENT } from '../memory.js'
import type { UnpackOptions } from './decoder.js'
import { Encoder, type PackOptions } from './encoder.js'
import { VERSION } from './format.js'
import { readSkeleton } from './read.js'
import { SkeletonReader } from './skeleton-reader.js'
import { SkeletonWriter } from './skeleton-writer.js'

/** An envelope in pieces, which `postMessage` can carry. Its members are for `fromMessage` alone. */
export interface Message {
  readonly tenso: number
  readonly skeleton: Uint8Array
  readonly bodies: readonly Uint8Array[]
}

/** Options of `toMessage`. */
export interface MessageOptions extends PackOptions {
  /** Gives up each buffer that a tensor or typed array covers whole, in place of copying it. */
  move?: boolean
}

/** From this size a copy gets a buffer of its own, which the receiver can move on. Smaller ones share one. */
const OWN_BUFFER_BYTES = 64 * 1024

/**
 * Turns any value that `pack` takes into the two arguments of `postMessage`. The sender keeps its data.
 *
 * @example
 * const { message, transfer } = toMessage({ step: 3, weights })
 * worker.postMessage(message, transfer)
 */
export function toMessage(
  value: unknown,
  options?: MessageOptions,
): { message: Message; transfer: ArrayBuffer[] } {
  const { skeleton, arrays, lent } = takeApart(value, options)
  const moved = options?.move ? giveUp(arrays, lent) : new Map<Uint8Array, Uint8Array>()
  const small = arrays.filter((bytes) => !moved.has(bytes) && bytes.length < OWN_BUFFER_BYTES)
  const gathered = gather([skeleton, ...small])
  const place = (bytes: Uint8Array): Uint8Array => moved.get(bytes) ?? gathered.get(bytes) ?? copyWhole(bytes)
  const message = { tenso: VERSION, skeleton: place(skeleton), bodies: arrays.map(place) }
  const buffers = [message.skeleton, ...message.bodies].map(({ buffer }) => buffer as ArrayBuffer)
  return { message, transfer: [...new Set(buffers)] }
}

/** Undoes `toMessage`. Tensors and typed arrays share memory with the message. */
export function fromMessage(message: Message, options?: Omit<UnpackOptions, 'copy'>): unknown {
  if (typedArrayName(message?.skeleton) !== 'Uint8Array' || !Array.isArray(message.bodies))
    throw invalidArgument('the message', message, 'the `message` member of what toMessage gives')
  if (message.tenso !== VERSION) {
    const found = `the message has version ${message.tenso}: expected ${VERSION}`
    throw new TensoError('UNSUPPORTED_VERSION', `${found}; use one version of tenso-js on both sides`)
  }
  const skeleton = asBytes(message.skeleton, 'the message')
  const bodies = message.bodies.map((body) => asBytes(body, 'the message'))
  return readSkeleton(new SkeletonReader(skeleton, 0, skeleton.length), bodies, options)
}

interface Pieces {
  skeleton: Uint8Array
  /** Views of the caller's memory, in the order that the skeleton counts them. */
  arrays: Uint8Array[]
  /** The buffers that adapters gave. A framework may share them among tensors that are not being sent. */
  lent: Set<ArrayBufferLike>
}

function takeApart(value: unknown, options: PackOptions | undefined): Pieces {
  const arrays: Uint8Array[] = []
  const lent = new Set<ArrayBufferLike>()
  const onArray = (index: number, bytes: Uint8Array, adapted: boolean): void => {
    arrays[index] = bytes
    if (adapted) lent.add(bytes.buffer)
  }
  const out = SkeletonWriter.borrow()
  try {
    new Encoder(out, { ...options, onArray }).write(value)
    return { skeleton: out.bytes.slice(0, out.length), arrays, lent }
  } catch (error) {
    throw explainOverflow(error)
  } finally {
    out.giveBack()
  }
}

/** Gives the new view of each array that lies in a buffer which is given up. */
function giveUp(arrays: Uint8Array[], lent: Set<ArrayBufferLike>): Map<Uint8Array, Uint8Array> {
  // Read first: a view forgets its place when its buffer is detached.
  const ranges = arrays.map((bytes) => [bytes, bytes.buffer, bytes.byteOffset, bytes.length] as const)
  const given = new Map<ArrayBufferLike, ArrayBuffer | undefined>()
  for (const [, buffer, , length] of ranges) {
    const whole = length > 0 && length === buffer.byteLength && buffer[Symbol.toStringTag] === 'ArrayBuffer'
    if (whole && !lent.has(buffer)) given.set(buffer, platform.forTransfer(buffer as ArrayBuffer))
  }
  const moved = new Map<Uint8Array, Uint8Array>()
  for (const [bytes, buffer, offset, length] of ranges) {
    const target = given.get(buffer)
    if (target) moved.set(bytes, new Uint8Array(target, offset, length))
  }
  return moved
}

/** Copies arrays into one new buffer, and gives the copy of each. */
function gather(arrays: Uint8Array[]): Map<Uint8Array, Uint8Array> {
  const total = arrays.reduce((sum, { length }) => sum + roundUp(length, DEFAULT_ALIGNMENT), 0)
  const memory = allocateWhole(total).fill(0)
  const copies = new Map<Uint8Array, Uint8Array>()
  let at = 0
  for (const bytes of arrays) {
    memory.set(bytes, at)
    copies.set(bytes, memory.subarray(at, at + bytes.length))
    at += roundUp(bytes.length, DEFAULT_ALIGNMENT)
  }
  return copies
}

function copyWhole(bytes: Uint8Array): Uint8Array {
  const copy = allocateWhole(bytes.length)
  copyInto(copy, 0, bytes)
  return copy
}
