import { decodeUtf8 } from '../text.js'
import { Ext, malformed } from './format.js'

const scratch = new DataView(new ArrayBuffer(8))

/** Reads the MessagePack forms that a skeleton uses, and never past its end. */
export class SkeletonReader {
  private readonly bytes: Uint8Array
  private readonly end: number
  private at: number

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.bytes = bytes
    this.at = start
    this.end = end
  }

  get done(): boolean {
    return this.at === this.end
  }

  /** Opens an array and gives its length, or gives -1 if something else is next. */
  array(): number {
    return this.container(0x90, 0xdc)
  }

  /** Opens a map and gives its size, or gives -1 if something else is next. */
  map(): number {
    return this.container(0x80, 0xde)
  }

  /** Reads a tag, or gives -1 if something else is next. */
  tag(): number {
    return this.extension(0xd4, Ext.tag, 1)
  }

  /** Reads the number of an earlier object, or gives -1 if something else is next. */
  reference(): number {
    return this.extension(0xd6, Ext.reference, 4)
  }

  string(): string {
    const value = this.primitive()
    if (typeof value === 'string') return value
    throw this.unexpected('a string')
  }

  number(): number {
    const value = this.primitive()
    if (typeof value === 'number') return value
    throw this.unexpected('a number')
  }

  primitive(): string | number | bigint | boolean | null | undefined {
    const marker = this.unsigned(1)
    if (marker < 0x80) return marker
    if (marker >= 0xe0) return marker - 0x100
    if (marker >= 0xa0 && marker < 0xc0) return this.utf8(marker - 0xa0)
    if (marker === 0xc0) return null
    if (marker === 0xc2 || marker === 0xc3) return marker === 0xc3
    if (marker === 0xcb) return this.load(8).getFloat64(0)
    if (marker === 0xca) return this.load(4).getFloat32(0)
    // Within each family of markers the width doubles from one to the next.
    if (marker >= 0xd9 && marker <= 0xdb) return this.utf8(this.unsigned(1 << (marker - 0xd9)))
    if (marker >= 0xd0 && marker <= 0xd3) return this.integer(1 << (marker - 0xd0), true)
    if (marker >= 0xcc && marker <= 0xcf) return this.integer(1 << (marker - 0xcc), false)
    if (marker >= 0xd4 && marker <= 0xd8) return this.extendedPrimitive(1 << (marker - 0xd4))
    if (marker >= 0xc7 && marker <= 0xc9) return this.extendedPrimitive(this.unsigned(1 << (marker - 0xc7)))
    if (marker >= 0xc4 && marker <= 0xc6) return this.utf16(this.unsigned(1 << (marker - 0xc4)))
    throw this.unexpected('a primitive')
  }

  /** The error for a node of the wrong kind. */
  unexpected(expected: string): Error {
    return malformed(`expected ${expected} near byte ${this.at}`)
  }

  private container(shortMarker: number, longMarker: number): number {
    const marker = this.bytes[this.at]
    const short = (marker & 0xf0) === shortMarker
    if (!short && (marker & 0xfe) !== longMarker) return -1
    this.take(1)
    const count = short ? marker & 0x0f : this.unsigned(marker === longMarker ? 2 : 4)
    if (count > this.end - this.at)
      throw malformed(`${count} items are announced in ${this.end - this.at} bytes`)
    return count
  }

  private extension(marker: number, type: number, width: number): number {
    if (this.bytes[this.at] !== marker || this.bytes[this.at + 1] !== type) return -1
    this.take(2)
    return this.unsigned(width)
  }

  private extendedPrimitive(length: number): bigint | undefined {
    const type = this.unsigned(1)
    const text = this.utf8(length)
    if (type === Ext.undefined) return undefined
    if (type !== Ext.bigint || !/^-?[\da-f]+$/.test(text)) throw this.unexpected('undefined or a BigInt')
    return text[0] === '-' ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`)
  }

  private integer(width: number, signed: boolean): number {
    const spare = 32 - 8 * width
    if (width <= 4) return signed ? (this.unsigned(width) << spare) >> spare : this.unsigned(width)
    const value = this.integer(4, signed) * 2 ** 32 + this.unsigned(4)
    if (Number.isSafeInteger(value)) return value
    throw this.unexpected('an integer below 2^53')
  }

  private utf8(length: number): string {
    const start = this.take(length)
    return decodeUtf8(this.bytes, start, this.at)
  }

  /** By hand, since TextDecoder would replace the lone surrogates that this form exists for. */
  private utf16(length: number): string {
    if (length % 2) throw this.unexpected('UTF-16')
    const start = this.take(length)
    const units = new Uint16Array(new Uint8Array(this.bytes.subarray(start, this.at)).buffer)
    let text = ''
    for (let i = 0; i < units.length; i += 1024) text += String.fromCharCode(...units.subarray(i, i + 1024))
    return text
  }

  private load(width: number): DataView {
    const start = this.take(width)
    for (let i = 0; i < width; i++) scratch.setUint8(i, this.bytes[start + i])
    return scratch
  }

  private unsigned(width: number): number {
    let value = 0
    for (let at = this.take(width); at < this.at; at++) value = value * 256 + this.bytes[at]
    return value
  }

  private take(count: number): number {
    const start = this.at
    if (count > this.end - start) throw malformed(`the value at byte ${start} runs past the skeleton`)
    this.at += count
    return start
  }
}
