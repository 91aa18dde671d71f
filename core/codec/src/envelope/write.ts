import { roundUp, writeUint32, zero } from '../bytes.js'
import { explainOverflow } from '../limits.js'
import { allocate, DEFAULT_ALIGNMENT } from '../memory.js'
import { type Plan, writePlan } from '../plan.js'
import { Encoder, type PackOptions, type PlanEnvelopeOptions } from './encoder.js'
import { HEADER_BYTES, MAGIC, TABLE_ROW_BYTES, VERSION } from './format.js'
import { SkeletonWriter } from './skeleton-writer.js'

/** An envelope that has been measured. It refers to the value's arrays, and reads them when it is written. */
export interface EnvelopePlan {
  readonly byteLength: number
  /** Writes every byte, padding included, at the start of `target`. */
  writeInto(target: Uint8Array): void
  /** The same bytes in pieces, bodies as views of the value's memory. */
  parts(): Iterable<Uint8Array>
}

class Envelope implements Plan, EnvelopePlan {
  readonly byteLength: number
  /** The header, the skeleton and the table. */
  readonly head: Uint8Array<ArrayBuffer>
  private readonly packets: readonly Plan[]

  /** `out` holds room for the header, then the skeleton. */
  constructor(out: SkeletonWriter, packets: readonly Plan[]) {
    let row = out.skip(TABLE_ROW_BYTES * packets.length)
    const { bytes, length } = out
    writeUint32(bytes, 0, MAGIC)
    writeUint32(bytes, 4, VERSION)
    writeUint32(bytes, 8, row - HEADER_BYTES)
    writeUint32(bytes, 12, packets.length)
    let end = length
    for (const packet of packets) {
      const start = roundUp(end, DEFAULT_ALIGNMENT)
      writeUint64(bytes, row, start)
      writeUint64(bytes, row + 8, packet.byteLength)
      row += TABLE_ROW_BYTES
      end = start + packet.byteLength
    }
    this.byteLength = end
    this.packets = packets
    this.head = allocate(length)
    // A short loop is cheaper than the view that `set` needs.
    if (length > 64) this.head.set(bytes.subarray(0, length))
    else for (let at = 0; at < length; at++) this.head[at] = bytes[at]
  }

  writeInto(target: Uint8Array): void {
    writePlan(this, target)
  }

  writeAt(target: Uint8Array, offset: number): void {
    target.set(this.head, offset)
    let end = this.head.length
    for (const packet of this.packets) {
      const start = roundUp(end, DEFAULT_ALIGNMENT)
      zero(target, offset + end, offset + start)
      packet.writeAt(target, offset + start)
      end = start + packet.byteLength
    }
  }

  *parts(): Generator<Uint8Array> {
    let end = this.head.length
    yield this.head
    for (const packet of this.packets) {
      const start = roundUp(end, DEFAULT_ALIGNMENT)
      if (start > end) yield new Uint8Array(start - end)
      yield* packet.parts()
      end = start + packet.byteLength
    }
  }

  reads(target: Uint8Array): boolean {
    return this.packets.some((packet) => packet.reads(target))
  }
}

function writeUint64(bytes: Uint8Array, at: number, value: number): void {
  writeUint32(bytes, at, value % 2 ** 32)
  writeUint32(bytes, at + 4, Math.floor(value / 2 ** 32))
}

function encode(value: unknown, options: PlanEnvelopeOptions | undefined): Envelope {
  const out = SkeletonWriter.borrow()
  try {
    out.skip(HEADER_BYTES)
    const encoder = new Encoder(out, options)
    encoder.write(value)
    return new Envelope(out, encoder.packets)
  } catch (error) {
    throw explainOverflow(error)
  } finally {
    out.giveBack()
  }
}

/** Checks a value and measures its envelope, for callers that have their own place to write it. */
export function planEnvelope(value: unknown, options?: PlanEnvelopeOptions): EnvelopePlan {
  return encode(value, options)
}

/**
 * Encodes all that `structuredClone` keeps, tensors and registered values. Anything else is refused by its path.
 * The result is a view: its `buffer` is larger and, for a small envelope, shared with others.
 *
 * @example
 * const bytes = pack({ step: 3, grads: [t, t], when: new Date() })
 */
export function pack(value: unknown, options?: PackOptions): Uint8Array<ArrayBuffer> {
  const envelope = encode(value, options)
  if (envelope.byteLength === envelope.head.length) return envelope.head
  const bytes = allocate(envelope.byteLength)
  envelope.writeAt(bytes, 0)
  return bytes
}
