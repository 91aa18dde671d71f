import { asBytes, type Bytes } from '../bytes.js'
import { allocate, allocateOwned, DEFAULT_ALIGNMENT } from '../memory.js'
import { writePlan } from '../plan.js'
import { type DumpOptions, measurePacket, planPacket } from './planner.js'

/**
 * Encodes a tensor of any kind, a typed array, a strided view, a registered value, or a plain object or Map of them.
 * The result is a view: its `buffer` is larger and, for a small packet, shared with others.
 *
 * @example
 * const packet = dumps(tensor(new Float32Array(6), [2, 3]), { checkIntegrity: true })
 */
export function dumps(value: object, options?: DumpOptions): Uint8Array<ArrayBuffer> {
  const plan = planPacket(value, options)
  const alignment = options?.alignment ?? DEFAULT_ALIGNMENT
  const packet =
    alignment > DEFAULT_ALIGNMENT ? allocateOwned(plan.byteLength, alignment) : allocate(plan.byteLength)
  plan.writeAt(packet, 0)
  return packet
}

/** Encodes at the start of `target` and returns the bytes written. A target that is too small is left untouched. */
export function dumpInto(value: object, target: Bytes, options?: DumpOptions): number {
  const plan = planPacket(value, options)
  writePlan(plan, asBytes(target, 'the target'))
  return plan.byteLength
}

/** The length of the packet that `dumps` would make. Under `compress` it is an upper bound. */
export function packetSize(value: object, options?: DumpOptions): number {
  return measurePacket(value, options)
}

/** The packet in pieces, with no copy: bodies are views of the value, which must not change until they are used. */
export function iterDumps(value: object, options?: DumpOptions): IterableIterator<Uint8Array> {
  return planPacket(value, options).parts()
}
