import { MAX_UINT32 } from '../bytes.js'
import { TensoError } from '../errors.js'
import { fitsUtf8, SHORT_TEXT, utf8Encoder } from '../text.js'
import { Ext } from './format.js'

const INITIAL_BYTES = 8 * 1024
const MAX_KEPT_BYTES = 1024 * 1024

let spare: SkeletonWriter | undefined

/** Writes MessagePack into memory that grows, and that the next envelope uses again. */
export class SkeletonWriter {
  bytes = new Uint8Array(INITIAL_BYTES)
  length = 0
  private view = new DataView(this.bytes.buffer)

  /** An empty writer. A getter or an adapter may pack while another call is under way, so it is lent, not shared. */
  static borrow(): SkeletonWriter {
    const writer = spare ?? new SkeletonWriter()
    spare = undefined
    writer.length = 0
    return writer
  }

  giveBack(): void {
    if (this.bytes.length <= MAX_KEPT_BYTES) spare = this
  }

  /** Adds `count` bytes for the caller to fill, and returns their offset. It may replace `bytes`. */
  skip(count: number): number {
    const at = this.length
    this.length += count
    if (this.length > this.bytes.length) this.grow(at)
    return at
  }

  null(): void {
    this.byte(0xc0)
  }

  undefined(): void {
    this.shortExtension(Ext.undefined, 0)
  }

  boolean(value: boolean): void {
    this.byte(value ? 0xc3 : 0xc2)
  }

  number(value: number): void {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) {
      const at = this.marked(0xcb, 8)
      this.view.setFloat64(at, value)
    } else if (value >= -32 && value < 128) {
      this.byte(value)
    } else if (value >= -0x8000 && value < 0x8000) {
      this.sized(0xd1, 2, value)
    } else if ((value | 0) === value) {
      this.sized(0xd2, 4, value)
    } else {
      const at = this.marked(0xd3, 8)
      this.view.setInt32(at, Math.floor(value / 2 ** 32))
      this.view.setUint32(at + 4, value)
    }
  }

  /** As hexadecimal text, which both JavaScript and Python convert in linear time. */
  bigint(value: bigint): void {
    const digits = value.toString(16)
    if (digits.length < 256) this.sized(0xc7, 1, digits.length)
    else this.sized(0xc9, 4, digits.length)
    this.byte(Ext.bigint)
    const at = this.skip(digits.length)
    for (let i = 0; i < digits.length; i++) this.bytes[at + i] = digits.charCodeAt(i)
  }

  string(text: string): void {
    if (text.length <= SHORT_TEXT && this.shortAscii(text)) return
    if (fitsUtf8(text)) this.utf8(text)
    else this.utf16(text)
  }

  array(count: number): void {
    this.container(0x90, 0xdc, count)
  }

  map(count: number): void {
    this.container(0x80, 0xde, count)
  }

  /** Opens a tagged node, whose fields follow. */
  tagged(tag: number, fields: number): void {
    this.array(fields + 1)
    this.shortExtension(Ext.tag, tag)
  }

  reference(id: number): void {
    const at = this.marked(0xd6, 5)
    this.bytes[at] = Ext.reference
    this.view.setUint32(at + 1, id)
  }

  private shortAscii(text: string): boolean {
    const at = this.marked(0xa0 | text.length, text.length)
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i)
      if (unit >= 0x80) {
        this.length = at - 1
        return false
      }
      this.bytes[at + i] = unit
    }
    return true
  }

  /** The length's width is chosen for the worst case, so that the text is encoded once, in place. */
  private utf8(text: string): void {
    const most = 3 * text.length
    const width = most < 0x100 ? 1 : most < 0x1_0000 ? 2 : 4
    const start = this.skip(1 + width + most)
    const { written } = utf8Encoder.encodeInto(text, this.bytes.subarray(start + 1 + width, this.length))
    this.length = start
    this.sized(0xd9 + (width >> 1), width, written)
    this.length += written
  }

  private utf16(text: string): void {
    this.sized(0xc6, 4, 2 * text.length)
    const at = this.skip(2 * text.length)
    for (let i = 0; i < text.length; i++) this.view.setUint16(at + 2 * i, text.charCodeAt(i), true)
  }

  private container(shortMarker: number, longMarker: number, count: number): void {
    if (count < 16) this.byte(shortMarker | count)
    else if (count < 0x1_0000) this.sized(longMarker, 2, count)
    else this.sized(longMarker + 1, 4, count)
  }

  private shortExtension(type: number, value: number): void {
    this.sized(0xd4, 2, (type << 8) | value)
  }

  /** A marker, then a big-endian integer of `width` bytes. */
  private sized(marker: number, width: number, value: number): void {
    const at = this.marked(marker, width)
    for (let i = 0; i < width; i++) this.bytes[at + i] = value >> (8 * (width - 1 - i))
  }

  private byte(value: number): void {
    this.marked(value, 0)
  }

  private marked(marker: number, payload: number): number {
    const at = this.skip(1 + payload)
    this.bytes[at] = marker
    return at + 1
  }

  private grow(used: number): void {
    if (this.length > MAX_UINT32) {
      throw new TensoError(
        'LIMIT_EXCEEDED',
        'the value holds over 4 GiB outside typed arrays: move data into them',
      )
    }
    const larger = new Uint8Array(Math.min(Math.max(this.length, 2 * this.bytes.length), MAX_UINT32))
    larger.set(this.bytes.subarray(0, used))
    this.bytes = larger
    this.view = new DataView(larger.buffer)
  }
}
