import type { Key } from './key.js'
import { Field, HEADER_BYTES, type Layout, Real, Time, Word } from './layout.js'

const FIRST_BUCKET = HEADER_BYTES / 4

/** The live entries: by key in a chained hash table, and by last use in a list. */
export class Directory {
  constructor(private readonly layout: Layout) {}

  /** The block with this key, or 0. */
  find(key: Key): number {
    const { layout } = this
    let block = layout.words[this.bucket(key.hash)]
    while (block !== 0 && !key.isIn(layout, block)) block = layout.get(block, Field.chain)
    return block
  }

  /** Enters a block as the newest. */
  add(block: number): void {
    const { layout } = this
    const bucket = this.bucket(layout.get(block, Field.hash))
    layout.set(block, Field.chain, layout.words[bucket])
    layout.words[bucket] = block
    layout.words[Word.entries]++
    this.link(block)
  }

  remove(block: number): void {
    const { layout } = this
    let word = this.bucket(layout.get(block, Field.hash))
    while (layout.words[word] !== block) word = layout.words[word] * 16 + Field.chain
    layout.words[word] = layout.get(block, Field.chain)
    layout.words[Word.entries]--
    this.unlink(block)
  }

  /** Makes an entry the newest. */
  touch(block: number): void {
    this.unlink(block)
    this.link(block)
  }

  /** The entries, least recently used first. */
  blocks(): number[] {
    const { layout } = this
    const blocks: number[] = []
    for (let block = layout.words[Word.oldest]; block !== 0; block = layout.get(block, Field.previous)) {
      blocks.push(block)
    }
    return blocks
  }

  /** Forgets everything, and enters these blocks in the order of their last use. */
  rebuild(blocks: number[]): void {
    const { layout } = this
    layout.words.fill(0, FIRST_BUCKET, FIRST_BUCKET + layout.buckets)
    for (const word of [Word.entries, Word.newest, Word.oldest]) layout.words[word] = 0
    blocks.sort((a, b) => layout.time(a, Time.used) - layout.time(b, Time.used))
    for (const block of blocks) this.add(block)
  }

  private bucket(hash: number): number {
    return FIRST_BUCKET + (hash & (this.layout.buckets - 1))
  }

  private link(block: number): void {
    const { layout } = this
    const newest = layout.words[Word.newest]
    layout.setTime(block, Time.used, ++layout.reals[Real.clock])
    layout.set(block, Field.next, newest)
    layout.set(block, Field.previous, 0)
    if (newest !== 0) layout.set(newest, Field.previous, block)
    else layout.words[Word.oldest] = block
    layout.words[Word.newest] = block
  }

  private unlink(block: number): void {
    const { layout } = this
    const older = layout.get(block, Field.next)
    const newer = layout.get(block, Field.previous)
    if (older !== 0) layout.set(older, Field.previous, newer)
    else layout.words[Word.oldest] = newer
    if (newer !== 0) layout.set(newer, Field.next, older)
    else layout.words[Word.newest] = older
  }
}
