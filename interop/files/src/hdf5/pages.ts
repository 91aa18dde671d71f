import type { RangeSource } from '#storage'

const PAGE = 2 ** 16
const MAX_READ_AHEAD = 2 ** 24
/** What is kept from one call of the library to the next. */
const MAX_KEPT = 2 ** 25 / PAGE

/** A stretch of the file. */
export interface Span {
  offset: number
  length: number
}

/** The parts of a file that are in memory, for a library that cannot wait for a read. */
export class Pages {
  private readonly source: RangeSource
  private readonly pages = new Map<number, Uint8Array>()
  private lastEnd = 0
  private readAhead = PAGE

  constructor(source: RangeSource) {
    this.source = source
  }

  /** Fills `target` from `offset` on; false if that takes a `load` first. */
  copy(offset: number, target: Uint8Array): boolean {
    for (let done = 0; done < target.length; ) {
      const start = (offset + done) % PAGE
      const part = this.pages
        .get(Math.floor((offset + done) / PAGE))
        ?.subarray(start, start + target.length - done)
      if (!part?.length) return false
      target.set(part, done)
      done += part.length
    }
    return true
  }

  /** Fetches a span, and ever more beyond it for as long as the spans follow one another. */
  async load({ offset, length }: Span, signal?: AbortSignal): Promise<void> {
    let start = offset - (offset % PAGE)
    while (start + PAGE < offset + length && this.pages.has(start / PAGE)) start += PAGE
    this.readAhead = start === this.lastEnd ? Math.min(2 * this.readAhead, MAX_READ_AHEAD) : PAGE
    const wanted = Math.max(Math.ceil((offset + length) / PAGE) * PAGE, start + this.readAhead)
    this.lastEnd = Math.min(wanted, this.source.size)
    const bytes = await this.source.read(start, this.lastEnd - start, { signal })
    for (let at = 0; at < bytes.length; at += PAGE) {
      this.pages.delete((start + at) / PAGE)
      this.pages.set((start + at) / PAGE, bytes.subarray(at, at + PAGE))
    }
  }

  /** Forgets the oldest pages. */
  trim(): void {
    for (const index of this.pages.keys()) {
      if (this.pages.size <= MAX_KEPT) return
      this.pages.delete(index)
    }
  }
}
