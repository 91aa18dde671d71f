import type { Bytes } from '../bytes.js'
import { invalidArgument, TensoError } from '../errors.js'
import { abortable, checkSignal, ioFailure, outOfStep } from './failures.js'
import { type Feed, iteratorFeed, NO_BYTES, type Pulled } from './feed.js'
import { NodeFeed, type NodeReadable } from './node-feed.js'
import { Turns } from './turns.js'
import { webFeed } from './web-feed.js'

/** A Node `Readable` or socket, a Web `ReadableStream`, or any iterable of bytes. */
export type Source =
  Pick<NodeReadable, 'read' | 'unshift'> | ReadableStream | AsyncIterable<Bytes> | Iterable<Bytes>

/** From this size a read goes straight to its target. Above any pooled size, as the buffer may be transferred. */
export const MIN_DIRECT_READ = 16 * 1024
const MAX_GUESS = 8 * 1024

const sources = new WeakMap<object, ByteSource>()

/** The one `ByteSource` of a source. It remembers, between calls, the bytes that it could not give back. */
export function byteSource(source: Source): ByteSource {
  let bytes = sources.get(source)
  if (!bytes) {
    bytes = new ByteSource(feedOf(source))
    sources.set(source, bytes)
  }
  return bytes
}

function feedOf(source: unknown): Feed {
  if (typeof source === 'object' && source !== null && !ArrayBuffer.isView(source)) {
    if ('getReader' in source) return webFeed(source as ReadableStream)
    if ('read' in source && 'unshift' in source) return new NodeFeed(source as NodeReadable)
    if (Symbol.asyncIterator in source)
      return iteratorFeed((source as AsyncIterable<unknown>)[Symbol.asyncIterator]())
    if (Symbol.iterator in source) return iteratorFeed((source as Iterable<unknown>)[Symbol.iterator]())
  }
  const expected = 'a Readable, a ReadableStream or an iterable of chunks; loads() reads bytes in memory'
  throw invalidArgument('the source', source, expected)
}

/** Exact reads from a source of any kind and chunking. It knows nothing of packets. Read only inside `use`. */
export class ByteSource {
  /** The bytes read so far. */
  position = 0
  private readonly feed: Feed
  private readonly turns = new Turns()
  private chunk = NO_BYTES
  private at = 0
  private ended = false
  /** A pull outlives a call that is aborted, so that its chunk goes to the next call. */
  private pending: Promise<Pulled> | undefined
  private signal: AbortSignal | undefined
  private failure: { cause: unknown } | undefined
  private holds = 0
  /** Where this turn ends if it is as long as the last one. */
  private likelyEnd = 0
  private lastLength = 0

  constructor(feed: Feed) {
    this.feed = feed
  }

  /**
   * Gives `task` the source to itself, to read one whole message. If it fails after reading a byte, the
   * source is out of step and every later call fails.
   */
  use<T>(signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
    return this.turns.run(signal, async () => {
      if (this.failure) throw outOfStep('source', this.failure.cause)
      const start = this.position
      this.signal = signal
      this.likelyEnd = start + Math.min(this.lastLength, MAX_GUESS)
      try {
        return await task()
      } catch (cause) {
        const harmless = cause instanceof TensoError && ['ABORTED', 'STREAM_LOCKED'].includes(cause.code)
        if (this.position > start || !harmless) this.failure = { cause }
        throw cause
      } finally {
        this.lastLength = this.position - start
        this.signal = undefined
        if (this.at < this.chunk.length && this.feed.giveBack?.(this.chunk.subarray(this.at)))
          this.accept(NO_BYTES)
        if (this.holds === 0 || !(this.feed instanceof NodeFeed)) this.feed.release?.()
      }
    })
  }

  /** Watches a Node stream between turns too, so that its error waits for the next read. Returns the undoing. */
  hold(): () => void {
    const { feed } = this
    if (!(feed instanceof NodeFeed)) return () => {}
    this.holds++
    feed.listen()
    return () => {
      if (--this.holds === 0 && this.turns.idle) feed.release()
    }
  }

  /** Copies what has already arrived into `target`, from `start` up to `end`. Returns where it stopped. */
  readNow(target: Uint8Array, start: number, end: number): number {
    let filled = start
    while (filled < end && (this.at < this.chunk.length || this.pullNow(end - filled))) {
      const { chunk, at } = this
      const count = Math.min(end - filled, chunk.length - at)
      // A short loop is cheaper than the view that `set` needs.
      if (count <= 64) for (let i = 0; i < count; i++) target[filled + i] = chunk[at + i]
      else target.set(new Uint8Array(chunk.buffer, chunk.byteOffset + at, count), filled)
      filled += count
      this.at += count
      this.position += count
      if (this.feed.pullInto && end - filled >= MIN_DIRECT_READ) break
    }
    return filled
  }

  /** Copies into `target`, from `start` up to `end`. Returns where it stopped: short only at the source's end. */
  async read(target: Uint8Array, start = 0, end = target.length): Promise<number> {
    let filled = this.readNow(target, start, end)
    while (filled < end && !this.ended) {
      await this.arrival()
      filled = this.readNow(target, filled, end)
    }
    return filled
  }

  /**
   * Fills `target` from `start` on, with no copy where the source allows it. A Web byte stream transfers the
   * buffer, so use the result in place of `target`. Resolves to undefined if the source ends first.
   */
  async fill(target: Uint8Array<ArrayBuffer>, start = 0): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const { byteOffset, length } = target
    let bytes = target
    let filled = start
    while (filled < length && !this.ended) {
      const drained = this.at === this.chunk.length && !this.pending
      if (drained && this.feed.pullInto && length - filled >= MIN_DIRECT_READ) {
        const part = await this.settle(this.feed.pullInto(bytes.subarray(filled)))
        if (!part) this.ended = true
        else bytes = new Uint8Array(part.buffer, byteOffset, length)
        filled += part?.length ?? 0
        this.position += part?.length ?? 0
      } else {
        if (this.pending) await this.arrival()
        filled = this.readNow(bytes, filled, length)
      }
    }
    return filled === length ? bytes : undefined
  }

  /** Passes over bytes. Returns how many there were: short only at the source's end. */
  async skip(length: number): Promise<number> {
    let left = length
    while (left > 0 && !this.ended) {
      const buffered = Math.min(left, this.chunk.length - this.at)
      this.at += buffered
      const count = buffered || (this.feed.skip?.(left) ?? 0)
      this.position += count
      left -= count
      if (count === 0 && !this.pullNow(left)) await this.arrival()
    }
    return length - left
  }

  /** Takes the next chunk if it is there at once; else leaves a pull under way, or notes the end. */
  private pullNow(needed: number): boolean {
    if (this.pending || this.ended) return false
    checkSignal(this.signal)
    let pulled: Pulled | Promise<Pulled>
    try {
      pulled = this.feed.pull(needed, this.likelyEnd - this.position)
    } catch (cause) {
      throw ioFailure('read the source', cause)
    }
    if (!(pulled instanceof Promise)) return this.accept(pulled)
    this.pending = pulled
    return false
  }

  private async arrival(): Promise<void> {
    if (!this.pending) return
    try {
      this.accept(await this.settle(this.pending))
    } catch (error) {
      if (!this.signal?.aborted) this.pending = undefined
      throw error
    }
    this.pending = undefined
  }

  private async settle<T>(pull: Promise<T>): Promise<T> {
    try {
      return await abortable(pull, this.signal)
    } catch (cause) {
      throw ioFailure('read the source', cause)
    }
  }

  private accept(pulled: Pulled): boolean {
    this.chunk = pulled ?? NO_BYTES
    this.at = 0
    this.ended = pulled === undefined
    return !this.ended
  }
}
