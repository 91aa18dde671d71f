import type { Feed, Pulled } from '../stream/feed.js'
import { MAX_TRANSFER, nodeFs, transfer } from './system.js'

const CHUNK_BYTES = 16 * 1024

/** A descriptor that others may read too: it is read from its position, and never past what is needed. */
export class DescriptorFeed implements Feed {
  private readonly fd: number
  private readonly scratch = new Uint8Array(CHUNK_BYTES)

  constructor(fd: number) {
    this.fd = fd
  }

  pull(needed: number): Promise<Pulled> {
    return this.pullInto(this.scratch.subarray(0, needed))
  }

  async pullInto(target: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const length = Math.min(target.length, MAX_TRANSFER)
    const count = await transfer((done) =>
      nodeFs().read(this.fd, target.subarray(0, length), 0, length, this.offset(), done),
    )
    if (count === 0) return undefined
    this.advance(count ?? 0)
    return target.subarray(0, count ?? 0)
  }

  /** Where to read; null for the descriptor's own position. */
  protected offset(): number | null {
    return null
  }

  protected advance(_count: number): void {}
}

/** A regular file that nobody else reads through this descriptor, so that it can be read ahead and skipped. */
export class RegularFileFeed extends DescriptorFeed {
  private readonly size: number
  private position = 0

  constructor(fd: number, size: number) {
    super(fd)
    this.size = size
  }

  override pull(): Promise<Pulled> {
    return super.pull(CHUNK_BYTES)
  }

  skip(length: number): number {
    const count = Math.max(0, Math.min(length, this.size - this.position))
    this.position += count
    return count
  }

  protected override offset(): number {
    return this.position
  }

  protected override advance(count: number): void {
    this.position += count
  }
}
