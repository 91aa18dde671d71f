import { detached, mayOverlap, roundUp } from '../bytes.js'
import { copyInto, DEFAULT_ALIGNMENT } from '../memory.js'
import type { PacketPlan } from '../plan.js'
import { hashOf } from './body.js'
import { FOOTER_BYTES } from './header.js'

/** A packet given as pieces, of which the footer covers some. */
export interface Pieces {
  /** The header and the shape. */
  readonly head: Uint8Array
  /** Covered by the footer. */
  readonly metadata?: readonly Uint8Array[]
  /** Undefined for no padding at all. */
  readonly alignment?: number
  /** Covered by the footer. */
  readonly body: readonly Uint8Array[]
  readonly hashed: boolean
}

/** The packet of a quantized tensor, of strings or of a compressed body. */
export class PiecesPlan implements PacketPlan {
  readonly byteLength: number
  readonly anchor: number
  private readonly pieces: readonly { bytes: Uint8Array; length: number; covered: boolean }[]
  private readonly hashed: boolean

  constructor({ head, metadata = [], alignment, body, hashed }: Pieces) {
    const padded = head.length + totalLength(metadata)
    const custom = alignment !== undefined && alignment !== DEFAULT_ALIGNMENT
    this.anchor = roundUp(padded + Number(custom), alignment ?? 1)
    const padding = new Uint8Array(this.anchor - padded)
    if (custom) padding[0] = 31 - Math.clz32(alignment)
    this.pieces = [head, ...metadata, padding, ...body].map((bytes) => ({
      bytes,
      length: bytes.length,
      covered: bytes !== head && bytes !== padding,
    }))
    this.hashed = hashed
    this.byteLength = this.anchor + totalLength(body) + (hashed ? FOOTER_BYTES : 0)
  }

  writeAt(target: Uint8Array, offset: number): void {
    this.checkAttached()
    const copies: Uint8Array[] = []
    let at = offset
    for (const { bytes, length, covered } of this.pieces) {
      if (length > 0) copyInto(target, at, bytes)
      // The copy is hashed, not the source, which another thread may be changing.
      if (covered && this.hashed) copies.push(target.subarray(at, at + length))
      at += length
    }
    if (this.hashed) target.set(hashOf(copies), at)
  }

  *parts(): Generator<Uint8Array> {
    this.checkAttached()
    // Taken first, as the consumer may transfer a piece away.
    const covered = this.pieces.filter((piece) => piece.covered).map((piece) => piece.bytes)
    const footer = this.hashed ? new Uint8Array(hashOf(covered)) : undefined
    for (const [i, { bytes, length }] of this.pieces.entries()) {
      this.checkAttached(i)
      if (length > 0) yield bytes
    }
    if (footer) yield footer
  }

  reads(target: Uint8Array): boolean {
    return this.pieces.some(({ bytes }) => mayOverlap(bytes, target))
  }

  private checkAttached(from = 0): void {
    if (this.pieces.some(({ bytes, length }, i) => i >= from && bytes.length !== length)) {
      throw detached('a tensor that is being written')
    }
  }
}

function totalLength(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0)
}
