// `szip_block_offsets` gives the bit at which each interval starts, with a fault. When an interval ends in
// zero blocks and then one other block, libaec lists that last block as the next interval's start.
// Decoding from there gives wrong values and no error, so an offset that may follow zero blocks is not used.
import { damaged } from '../checks.js'
import { BitReader } from './bits.js'
import { type Layout, REST_OF_SEGMENT } from './layout.js'

/** The places from which a stream can be read. */
export class Offsets {
  private readonly listed: readonly unknown[]
  private readonly reader: BitReader

  constructor(
    listed: unknown,
    private readonly bytes: Uint8Array,
    private readonly layout: Layout,
  ) {
    this.listed = Array.isArray(listed) ? listed : []
    this.reader = new BitReader(bytes)
  }

  /** The last interval, up to `wanted`, whose place is certain. */
  seek(wanted: number): { interval: number; position: number } {
    for (let interval = this.listed.length > 0 ? wanted : 0; interval > 0; interval--) {
      const position = this.positionOf(interval)
      if (!this.mayFollowZeros(position)) return { interval, position }
    }
    return { interval: 0, position: 0 }
  }

  /** Checks the list against the `position` at which an interval was found to start. */
  confirm(interval: number, position: number): void {
    if (this.listed.length === 0) return
    const listed = this.positionOf(interval)
    const isEarly = !this.layout.padded && listed < position && this.mayFollowZeros(listed)
    if (listed === position || isEarly) return
    throw damaged('szip', `interval ${interval} does not start where szip_block_offsets says`)
  }

  private positionOf(interval: number): number {
    const offset = this.listed[interval]
    const bits = typeof offset === 'number' || typeof offset === 'bigint' ? Number(offset) : -1
    if (Number.isInteger(bits) && bits >= 0 && bits <= this.bytes.length * 8) return bits
    throw damaged('szip', `szip_block_offsets has no place in the payload for interval ${interval}`)
  }

  /** Zero blocks are an id of zeros, a reference sample if they open the interval, and a unary count. */
  private mayFollowZeros(position: number): boolean {
    const { bits, blockSize, idBits, intervalSize, predicts } = this.layout
    if (!this.endsIn(position, 1, 1)) return false
    if (this.endsIn(position - 1, 0, idBits + 1)) return true
    const blocks = intervalSize / blockSize - 1
    const countBits = blocks > REST_OF_SEGMENT ? blocks + 1 : blocks
    return predicts && this.endsIn(position - countBits - bits, 0, idBits + 1)
  }

  private endsIn(position: number, value: number, count: number): boolean {
    if (position < count) return false
    this.reader.position = position - count
    return this.reader.read(count) === value
  }
}
