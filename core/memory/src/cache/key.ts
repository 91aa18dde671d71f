import { decodeLeniently, fitsUtf8, invalidArgument, TensoError } from '#codec'
import { Field, type Layout, MAX_KEY_BYTES, UNIT } from './layout.js'

const encoder = new TextEncoder()

/** The key of the call at hand, in UTF-8 and hashed. One is used again and again, to spare allocations. */
export class Key {
  hash = 0
  private length = 0
  private readonly bytes = new Uint8Array(MAX_KEY_BYTES)

  constructor(private readonly seed: number) {}

  /** Checks a key and becomes it. */
  assign(text: string): this {
    if (typeof text !== 'string') throw invalidArgument('the key', text, 'a string')
    const { bytes } = this
    let length = 0
    for (; length < text.length && length < MAX_KEY_BYTES && text.charCodeAt(length) < 0x80; length++) {
      bytes[length] = text.charCodeAt(length)
    }
    if (length < text.length) length = this.encode(text)
    // FNV-1a, folded so that the low bits, which choose the bucket, depend on the high ones.
    let hash = this.seed
    for (let i = 0; i < length; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193)
    this.hash = hash ^ (hash >>> 15)
    this.length = length
    return this
  }

  /** Whether this is the key of an entry. */
  isIn(layout: Layout, block: number): boolean {
    if (layout.get(block, Field.hash) !== this.hash) return false
    if (layout.get(block, Field.keyLength) !== this.length) return false
    const start = (block + 1) * UNIT
    for (let i = 0; i < this.length; i++) if (layout.bytes[start + i] !== this.bytes[i]) return false
    return true
  }

  writeTo(layout: Layout, block: number): void {
    layout.set(block, Field.hash, this.hash)
    layout.set(block, Field.keyLength, this.length)
    const start = (block + 1) * UNIT
    for (let i = 0; i < this.length; i++) layout.bytes[start + i] = this.bytes[i]
  }

  private encode(text: string): number {
    const { read, written } = encoder.encodeInto(text, this.bytes)
    if (read < text.length) {
      const found = `The key has ${Buffer.byteLength(text)} bytes in UTF-8`
      throw new TensoError('INVALID_KEY', `${found}, but the limit is ${MAX_KEY_BYTES}: shorten or hash it`)
    }
    // Every lone surrogate is encoded alike, so two such keys would share an entry.
    if (!fitsUtf8(text)) {
      const found = `The key ${JSON.stringify(text)} has a lone surrogate`
      throw new TensoError('INVALID_KEY', `${found}: expected well-formed text`)
    }
    return written
  }
}

/** An entry's key as text. */
export function keyOf(layout: Layout, block: number): string {
  const start = (block + 1) * UNIT
  return decodeLeniently(layout.bytes.subarray(start, start + layout.get(block, Field.keyLength)))
}
