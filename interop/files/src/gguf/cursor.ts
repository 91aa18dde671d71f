import { TensoError } from '#codec'
import type { RangeSource } from '#storage'

/** The largest vocabularies take about a tenth of this. */
const MAX_HEADER_BYTES = 2 ** 27
const FIRST_READ = 2 ** 16
const MAX_READ = 2 ** 22

/** Walks a header whose length is known only at its end, fetching more of it as it goes. */
export class Cursor {
  littleEndian = true
  private readonly source: RangeSource
  private window: Uint8Array = new Uint8Array(0)
  private view: DataView = new DataView(this.window.buffer)
  private windowStart = 0
  private at = 0

  constructor(source: RangeSource) {
    this.source = source
  }

  get position(): number {
    return this.windowStart + this.at
  }

  /** Whether `length` bytes can be taken with no `need`. */
  has(length: number): boolean {
    return length <= this.window.length - this.at
  }

  /** Refuses a length that the file, or any header, cannot hold. */
  check(length: number, what: string): void {
    const { name, size } = this.source
    const found = `${name}: ${what} at byte ${this.position} needs ${length} bytes`
    if (length > size - this.position) {
      const left = `only ${size - this.position} are there`
      throw new TensoError('TRUNCATED', `${found}, but ${left}: the file is truncated or damaged`)
    }
    if (this.position + length > MAX_HEADER_BYTES)
      throw new TensoError('LIMIT_EXCEEDED', `${found}, but a GGUF header has at most ${MAX_HEADER_BYTES}`)
  }

  /** Makes the next `length` bytes ready to take. */
  async need(length: number, what: string): Promise<void> {
    if (this.has(length)) return
    this.check(length, what)
    const { position, source } = this
    const ahead = Math.min(Math.max(position, FIRST_READ), MAX_READ, MAX_HEADER_BYTES - position)
    this.window = await source.read(position, Math.min(Math.max(length, ahead), source.size - position))
    this.view = new DataView(this.window.buffer, this.window.byteOffset, this.window.length)
    this.windowStart = position
    this.at = 0
  }

  /** The next bytes, as a view. */
  bytes(length: number): Uint8Array {
    return this.window.subarray(this.at, this.advance(length) + length)
  }

  /** The next number, by a getter of `DataView`. */
  take<T>(length: number, getter: (this: DataView, at: number, littleEndian: boolean) => T): T {
    return getter.call(this.view, this.advance(length), this.littleEndian)
  }

  uint32(): number {
    return this.view.getUint32(this.advance(4), this.littleEndian)
  }

  /** A 64-bit length. One too large to be exact is also too large to pass any check. */
  length(): number {
    const first = this.uint32()
    const second = this.uint32()
    return this.littleEndian ? first + second * 2 ** 32 : second + first * 2 ** 32
  }

  /** The error for something that was just taken. */
  malformed(problem: string): TensoError {
    return new TensoError('MALFORMED', `${this.source.name}: before byte ${this.position}, ${problem}`)
  }

  private advance(length: number): number {
    this.at += length
    return this.at - length
  }
}
