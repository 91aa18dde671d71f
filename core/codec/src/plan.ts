import { TensoError } from './errors.js'
import { allocateOwned } from './memory.js'

/** Output that has been measured but not yet written. It refers to the caller's memory, and holds no copy of it. */
export interface Plan {
  readonly byteLength: number
  /** Writes every byte, padding included. The caller has checked the room and, with `reads`, the overlap. */
  writeAt(target: Uint8Array, offset: number): void
  /** The same bytes in pieces, bodies as views of the caller's memory. */
  parts(): IterableIterator<Uint8Array>
  /** Whether writing to this memory could spoil a body before it is read. */
  reads(target: Uint8Array): boolean
}

/** The plan of a packet, which may be put inside another. */
export interface PacketPlan extends Plan {
  /** The offset of the first body. If it lies on a boundary, so do all that `alignEntries` has padded for. */
  readonly anchor: number
  /** The packet with its bodies on boundaries as far as the format allows, given that it must start at `position`. */
  fixedAt?(position: number): PacketPlan
}

/** Writes a plan at the start of memory that the caller chose. */
export function writePlan(plan: Plan, target: Uint8Array): void {
  const { byteLength } = plan
  if (target.length < byteLength) {
    const message = `the output needs ${byteLength} bytes, but the target has ${target.length}`
    throw new TensoError('BUFFER_TOO_SMALL', message)
  }
  if (plan.reads(target) && plan.reads(target.subarray(0, byteLength))) {
    const staged = allocateOwned(byteLength)
    plan.writeAt(staged, 0)
    target.set(staged)
  } else {
    plan.writeAt(target, 0)
  }
}
