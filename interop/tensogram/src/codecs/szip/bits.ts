// Bit streams with the high bit first. The byte and the bit are counted apart, so that both stay small integers.
import { damaged } from '../checks.js'

/** The most bits that a 32-bit window holds whatever bit it starts at, in whole bytes. */
const WINDOW = 24

/** Reads bits, and refuses to pass the end. */
export class BitReader {
  private readonly view: DataView
  private at = 0
  private bit = 0

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  get position(): number {
    return this.at * 8 + this.bit
  }

  set position(bits: number) {
    this.at = Math.floor(bits / 8)
    this.bit = bits % 8
  }

  /** Reads 1 to 32 bits, as the bits of an int32. */
  read(count: number): number {
    if (count > WINDOW) return (this.read(count - 16) << 16) | this.read(16)
    const value = this.peek() >>> (32 - count)
    this.skip(count)
    return value
  }

  /** Counts the zeros before the next one. */
  unary(): number {
    for (let total = 0; ; total += WINDOW) {
      const zeros = Math.clz32(this.peek())
      if (zeros < WINDOW) {
        this.skip(zeros + 1)
        return total + zeros
      }
      this.skip(WINDOW)
      this.checkEnd()
    }
  }

  /** Throws if more was read than there is. Until then, zeros stand in. */
  checkEnd(): void {
    if (this.position > this.bytes.length * 8) throw damaged('szip', 'it ends before the last sample')
  }

  private peek(): number {
    const { at, bytes } = this
    if (at + 4 <= bytes.length) return this.view.getInt32(at) << this.bit
    let word = 0
    for (let i = at; i < bytes.length; i++) word |= bytes[i] << (24 - 8 * (i - at))
    return word << this.bit
  }

  private skip(count: number): void {
    const bits = this.bit + count
    this.at += bits >> 3
    this.bit = bits & 7
  }
}

/** Writes at most `capacity` bytes of bits. */
export class BitWriter {
  private readonly view: DataView
  private at = 0
  private bit = 0
  /** The bits of the unfinished byte, at the top. */
  private pending = 0

  constructor(capacity: number) {
    this.view = new DataView(new ArrayBuffer(capacity + 4))
  }

  get position(): number {
    return this.at * 8 + this.bit
  }

  /** Writes the low 1 to 32 bits of `value`. */
  write(value: number, count: number): void {
    if (count > WINDOW) {
      this.write(value >>> 16, count - 16)
      this.write(value, 16)
      return
    }
    const word = this.pending | ((value << (32 - count)) >>> this.bit)
    const bits = this.bit + count
    this.view.setInt32(this.at, word)
    this.pending = word << (bits & ~7)
    this.at += bits >> 3
    this.bit = bits & 7
  }

  /** Writes `zeros` zeros and a one. */
  unary(zeros: number): void {
    let rest = zeros
    for (; rest >= WINDOW; rest -= WINDOW) this.write(0, WINDOW)
    this.write(1, rest + 1)
  }

  finish(): Uint8Array {
    return new Uint8Array(this.view.buffer, 0, Math.ceil(this.position / 8))
  }
}
