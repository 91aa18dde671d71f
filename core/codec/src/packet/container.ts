import { MAX_UINT32, readUint32, writeUint32, zero } from '../bytes.js'
import { TensoError, truncated } from '../errors.js'
import type { PacketPlan } from '../plan.js'

/** A packet inside another, after its length. In a bundle a key in UTF-8 comes first, after its own length. */
export interface Field {
  readonly key?: Uint8Array
  readonly packet: PacketPlan
}

/**
 * A packet of packets: a bundle or a sparse matrix.
 * Each field is padded, inside its length, so that the anchor of the next lies on a boundary.
 */
export class ContainerPlan implements PacketPlan {
  readonly byteLength: number
  readonly anchor: number
  protected readonly fields: readonly Field[]
  protected readonly boundary: number
  private readonly head: Uint8Array
  /** Of each field's packet with its padding. */
  private readonly lengths: number[] = []

  /** A `boundary` of 1 adds no padding. Without a `position`, the first field's anchor is taken to be on one. */
  constructor(head: Uint8Array, fields: readonly Field[], boundary: number, position?: number) {
    this.head = head
    this.fields = fields
    this.boundary = boundary
    this.anchor = fields.length > 0 ? head.length + anchorOf(fields[0]) : 0
    const start = position ?? -this.anchor
    let end = head.length
    for (let i = 0; i < fields.length; i++) {
      const { byteLength } = fields[i].packet
      end += prefixBytes(fields[i]) + byteLength
      const padding = i + 1 < fields.length ? gap(start + end + anchorOf(fields[i + 1]), boundary) : 0
      if (byteLength + padding > MAX_UINT32) {
        const found = `a packet inside another has ${byteLength + padding} bytes`
        throw new TensoError('LIMIT_EXCEEDED', `${found}, but the format allows less than 4 GiB: use pack()`)
      }
      this.lengths.push(byteLength + padding)
      end += padding
    }
    this.byteLength = end
  }

  writeAt(target: Uint8Array, offset: number): void {
    target.set(this.head, offset)
    let at = offset + this.head.length
    this.fields.forEach((field, i) => {
      writePrefix(target, at, field, this.lengths[i])
      at += prefixBytes(field)
      field.packet.writeAt(target, at)
      zero(target, at + field.packet.byteLength, at + this.lengths[i])
      at += this.lengths[i]
    })
  }

  *parts(): Generator<Uint8Array> {
    yield this.head.slice()
    for (const [i, field] of this.fields.entries()) {
      const prefix = new Uint8Array(prefixBytes(field))
      writePrefix(prefix, 0, field, this.lengths[i])
      yield prefix
      yield* field.packet.parts()
      if (this.lengths[i] > field.packet.byteLength)
        yield new Uint8Array(this.lengths[i] - field.packet.byteLength)
    }
  }

  reads(target: Uint8Array): boolean {
    return this.fields.some((field) => field.packet.reads(target))
  }
}

/** The bytes of a field that come before its packet. */
export function prefixBytes({ key }: Field): number {
  return key ? 8 + key.length : 4
}

/** The distance from an offset, which may be negative, up to a boundary. */
export function gap(offset: number, boundary: number): number {
  return (boundary - (offset % boundary)) % boundary
}

/** The end of a field that starts with its length. */
export function fieldEnd(bytes: Uint8Array, at: number, limit: number, what: string): number {
  const end = at + 4 + (at + 4 <= limit ? readUint32(bytes, at) : 0)
  if (end > limit) throw truncated(what, end - at, limit - at)
  return end
}

function anchorOf(field: Field): number {
  return prefixBytes(field) + field.packet.anchor
}

function writePrefix(target: Uint8Array, at: number, field: Field, length: number): void {
  if (field.key) {
    writeUint32(target, at, field.key.length)
    target.set(field.key, at + 4)
  }
  writeUint32(target, at + prefixBytes(field) - 4, length)
}
