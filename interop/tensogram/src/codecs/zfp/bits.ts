// Bit streams with the low bit first, up to 24 bits at a time.

/** A place in a stream. The byte and the bit are counted apart, so that both stay small integers. */
class Cursor {
  protected at = 0
  protected bit = 0

  get position(): number {
    return this.at * 8 + this.bit
  }

  set position(bits: number) {
    this.at = Math.floor(bits / 8)
    this.bit = bits % 8
  }

  protected skip(count: number): void {
    const bits = this.bit + count
    this.at += bits >> 3
    this.bit = bits & 7
  }
}

/** Reads bits, and zeros past the end: the caller checks `position`. */
export class BitReader extends Cursor {
  private readonly view: DataView

  constructor(private readonly bytes: Uint8Array) {
    super()
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  read(count: number): number {
    const { at, bit, bytes } = this
    let word = 0
    if (at + 4 <= bytes.length) word = this.view.getInt32(at, true)
    else for (let i = at; i < bytes.length; i++) word |= bytes[i] << (8 * (i - at))
    this.skip(count)
    return (word >> bit) & ((1 << count) - 1)
  }
}

/** Writes at most `capacity` bits. What `position` is moved over stays zero. */
export class BitWriter extends Cursor {
  private readonly view: DataView

  constructor(capacity: number) {
    super()
    this.view = new DataView(new ArrayBuffer(Math.ceil(capacity / 64) * 8 + 4))
  }

  write(value: number, count: number): void {
    const { at, bit, view } = this
    view.setInt32(at, view.getUint8(at) | ((value & ((1 << count) - 1)) << bit), true)
    this.skip(count)
  }

  /** The stream, in whole 64-bit words. */
  finish(): Uint8Array {
    return new Uint8Array(this.view.buffer, 0, Math.ceil(this.position / 64) * 8)
  }
}
