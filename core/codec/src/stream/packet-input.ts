import { TensoError, truncated } from '../errors.js'
import { overLimit } from '../limits.js'
import { allocate, allocateOwned, DEFAULT_ALIGNMENT } from '../memory.js'
import { gap } from '../packet/container.js'
import { type ByteSource, MIN_DIRECT_READ } from './source.js'

/** A range of the source as memory that already exists, or undefined if it must be read. */
export type Borrow = (start: number, length: number) => Uint8Array | undefined

/** V8 keeps a typed array of up to this size in its own heap, where it is cheap to make. */
const FIRST_CAPACITY = 64
const MIN_GROWTH = 1024
/** What headers, keys and padding may always take, however low `maxBytes` is. */
const FREE_OVERHEAD = 2 ** 20

/**
 * The bytes of one packet as they arrive. The start of each piece of it (a header, a key) is gathered in a
 * buffer that grows with what has come, never with what is claimed. Lengths count from the piece's start.
 */
export class PacketInput {
  /** The gathered bytes of the current piece, then unused room. */
  bytes = new Uint8Array(FIRST_CAPACITY)
  /** Where the innermost entry ends in the source. */
  private limit = Number.POSITIVE_INFINITY
  /** Where the outermost entry ends, and whether the packet ends with it. */
  private outerEnd = 0
  private endsThere = false
  private start: number
  private readonly origin: number
  private readonly source: ByteSource
  private readonly maxBytes: number
  private readonly borrow: Borrow | undefined

  constructor(source: ByteSource, maxBytes: number, borrow?: Borrow) {
    this.source = source
    this.maxBytes = maxBytes
    this.borrow = borrow
    this.origin = source.position
    this.start = source.position
  }

  /** How much of the current piece has been read. */
  get length(): number {
    return this.source.position - this.start
  }

  /** Starts a new piece. */
  begin(): void {
    this.start = this.source.position
  }

  /** Gathers the piece up to `length`. Gives a promise only if it has to wait. */
  gather(length: number, isLast = false): Promise<void> | undefined {
    return this.gatherNow(length) ? undefined : this.gatherLater(length, isLast)
  }

  /** Gathers what is there of the first `length` bytes, and tells whether that was all of them. */
  gatherNow(length: number): boolean {
    this.checkReach(length)
    return this.source.readNow(this.bytes, this.length, Math.min(length, this.bytes.length)) >= length
  }

  /** As `gather`, for a few bytes, but the source may end. */
  async gatherUpTo(length: number): Promise<void> {
    await this.source.read(this.bytes, this.length, length)
  }

  /** The whole piece in memory of its own, where the byte at `anchor` is aligned. The rest is read straight in. */
  complete(length: number, anchor: number): Uint8Array | Promise<Uint8Array> {
    this.checkReach(length)
    const borrowed = this.borrow?.(this.start, length)
    if (borrowed) return this.source.skip(length - this.length).then(() => borrowed)
    const lead = gap(anchor, DEFAULT_ALIGNMENT)
    const whole = lead === 0 ? allocate(length) : allocate(lead + length).subarray(lead)
    const { bytes, length: gathered } = this
    if (gathered <= FIRST_CAPACITY) for (let at = 0; at < gathered; at++) whole[at] = bytes[at]
    else whole.set(bytes.subarray(0, gathered))
    const filled = length <= MIN_DIRECT_READ ? this.source.readNow(whole, gathered, length) : gathered
    if (filled === length) return whole
    return this.source.fill(whole, filled).then((done) => done ?? Promise.reject(this.cut(length, true)))
  }

  /**
   * The piece from `start` to `end`, in chunks that share one buffer: each is valid until the next is asked for.
   * `after` more bytes end the packet.
   */
  async *chunks(start: number, end: number, after: number, chunkBytes: number): AsyncGenerator<Uint8Array> {
    this.checkReach(end + after)
    await this.source.skip(start - this.length)
    if (this.length < start) throw this.cut(end + after, true)
    let chunk: Uint8Array<ArrayBuffer> | undefined = allocateOwned(Math.min(chunkBytes, end - start))
    while (this.length < end) {
      chunk = await this.source.fill(chunk.subarray(0, end - this.length))
      if (!chunk) throw this.cut(end + after, true)
      yield chunk
    }
  }

  /** Runs `read` on the next `length` bytes, and passes over any that it leaves. */
  async within<T>(length: number, isLast: boolean, read: () => Promise<T>): Promise<T> {
    const outer = this.limit
    this.begin()
    const end = this.start + length
    if (end > outer) throw truncated('the entry', length, outer - this.start)
    if (outer === Number.POSITIVE_INFINITY) {
      this.outerEnd = end
      this.endsThere = isLast
    }
    this.limit = end
    const value = await read()
    this.begin()
    const left = end - this.start
    this.checkReach(left)
    if (left > 0 && (await this.source.skip(left)) < left) throw this.cut(left, false)
    this.limit = outer
    return value
  }

  /** The error for a source that ended before `length`. `isLast` says that the piece ends its packet there. */
  cut(length: number, isLast: boolean): TensoError {
    const { position } = this.source
    const missing = Math.max(this.start + length, this.outerEnd) - position
    const isExact = this.limit === Number.POSITIVE_INFINITY ? isLast : this.endsThere
    const count = `${isExact ? '' : 'at least '}${missing} ${missing === 1 ? 'byte is' : 'bytes are'} missing`
    return new TensoError(
      'TRUNCATED',
      `the input ends inside a packet: ${count} after ${position - this.origin}`,
    )
  }

  private async gatherLater(length: number, isLast: boolean): Promise<void> {
    while (this.length < length) {
      if (this.length === this.bytes.length) {
        const larger = allocate(Math.max(2 * this.length, MIN_GROWTH))
        larger.set(this.bytes)
        this.bytes = larger
      }
      const capacity = this.bytes.length
      const filled = await this.source.fill(this.bytes.subarray(0, length), this.length)
      if (!filled) throw this.cut(length, isLast)
      this.bytes = new Uint8Array(filled.buffer, filled.byteOffset, capacity)
    }
  }

  private checkReach(length: number): void {
    const end = this.start + length
    if (end > this.limit) throw truncated('the packet', length, this.limit - this.start)
    if (end - this.origin > 2 * this.maxBytes + FREE_OVERHEAD) {
      const found = `the packet claims ${end - this.origin} bytes or more with its keys and padding`
      throw overLimit(found, 'maxBytes', this.maxBytes)
    }
  }
}
