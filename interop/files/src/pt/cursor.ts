import { decodeUtf8, readUint32, readUint64, truncated } from '#codec'
import { readUint16 } from '../ranges.js'
import { excessive, narrowed } from './values.js'

const MAX_INTEGER_BYTES = 256

/** Reads the operands of a pickle, each checked against the end. */
export class Cursor {
  position = 0

  constructor(readonly bytes: Uint8Array) {}

  uint(width: 1 | 2 | 4 | 8): number {
    const at = this.skip(width)
    if (width === 1) return this.bytes[at]
    return (width === 2 ? readUint16 : width === 4 ? readUint32 : readUint64)(this.bytes, at)
  }

  /** A little-endian integer in two's complement, of any length. */
  integer(length: number): number | bigint {
    if (length > MAX_INTEGER_BYTES) {
      throw excessive(`has an integer of ${length} bytes, over the limit of ${MAX_INTEGER_BYTES}`)
    }
    const unsigned = this.take(length).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n)
    return narrowed(BigInt.asIntN(8 * length, unsigned))
  }

  float(): number {
    return new DataView(this.bytes.buffer, this.bytes.byteOffset + this.skip(8), 8).getFloat64(0)
  }

  take(length: number): Uint8Array {
    return this.bytes.subarray(this.skip(length), this.position)
  }

  text(length: number): string {
    return decodeUtf8(this.bytes, this.skip(length), this.position)
  }

  line(): string {
    const end = this.bytes.indexOf(0x0a, this.position)
    return this.text((end < 0 ? this.bytes.length : end) + 1 - this.position).slice(0, -1)
  }

  private skip(length: number): number {
    const start = this.position
    if (start + length > this.bytes.length) {
      throw truncated("the checkpoint's pickle", start + length, this.bytes.length)
    }
    this.position += length
    return start
  }
}
