// The kernel knows which blocks have views, and forgets those of the dead. The table says which are worth asking about.
import type { Backing } from './backing.js'
import type { Heap } from './heap.js'
import { Field, Flag, type Layout, MAX_PINS, packetOffset, State, Word } from './layout.js'

/** Asking costs a system call for each pin, so where the answer is not vital it is asked this seldom. */
const SWEEP_INTERVAL_MS = 10

/** The blocks that may have views, and so must not change. */
export class Pins {
  private sweptAt = 0

  constructor(
    private readonly layout: Layout,
    private readonly heap: Heap,
    private readonly backing: Backing,
  ) {}

  /** A copy-on-write view of an entry's packet, if one can be had. */
  view(block: number): Uint8Array | undefined {
    const { layout } = this
    const pinned = layout.isPinned(block)
    if (!pinned && !this.admits(block)) {
      this.sweepIfDue()
      if (!this.admits(block)) return undefined
    }
    const view = this.backing.view(packetOffset(block), layout.packetLength(block))
    if (view && !pinned) {
      layout.commit(block, Field.flags, layout.get(block, Field.flags) | Flag.pinned)
      this.enter(block)
    }
    return view
  }

  /** Unpins a block if its views have gone. */
  refresh(block: number): void {
    if (this.layout.isPinned(block)) this.check(this.table().indexOf(block))
  }

  /** Unpins every block whose views have gone, and frees the retired ones. */
  sweep(): void {
    for (let index = this.layout.words[Word.pins] - 1; index >= 0; index--) this.check(index)
    this.sweptAt = Date.now()
  }

  sweepIfDue(): void {
    if (this.layout.words[Word.pins] === 0) return
    if (Math.abs(Date.now() - this.sweptAt) >= SWEEP_INTERVAL_MS) this.sweep()
  }

  /** Whether a block of this size would fit between the pinned ones, were all else evicted. */
  leaveRoomFor(units: number): boolean {
    const { words, start, end } = this.layout
    const unpinned = end - start - words[Word.pinnedUnits]
    return unpinned >= units * (words[Word.pins] + 1) || this.hasGap(this.table().slice(), units)
  }

  /** Makes the table anew from the flags of these blocks. */
  rebuild(blocks: number[]): void {
    this.layout.words[Word.pins] = 0
    this.layout.words[Word.pinnedUnits] = 0
    for (const block of blocks) if (this.layout.isPinned(block)) this.enter(block)
  }

  private table(): Int32Array {
    return this.layout.words.subarray(Word.pinTable, Word.pinTable + this.layout.words[Word.pins])
  }

  /**
   * Views get half of the memory at most, and leave a quarter of it in one piece: those that are garbage
   * pin it too, so a loop that never yields would otherwise leave no room for writers.
   */
  private admits(block: number): boolean {
    const { layout } = this
    const pins = layout.words[Word.pins]
    const allUnits = layout.end - layout.start
    const pinnedUnits = layout.words[Word.pinnedUnits] + layout.get(block, Field.units)
    if (pins === MAX_PINS || 2 * pinnedUnits > allUnits) return false
    const blocks = new Int32Array(pins + 1).fill(block, pins)
    blocks.set(this.table())
    return this.hasGap(blocks, allUnits / 4)
  }

  /** Whether this many units in a row lie outside the blocks, which are sorted in place. */
  private hasGap(blocks: Int32Array, units: number): boolean {
    const { layout } = this
    let gapStart = layout.start
    for (const block of blocks.sort()) {
      if (block - gapStart >= units) return true
      gapStart = block + layout.get(block, Field.units)
    }
    return layout.end - gapStart >= units
  }

  private enter(block: number): void {
    const { words } = this.layout
    words[Word.pinTable + words[Word.pins]++] = block
    words[Word.pinnedUnits] += this.layout.get(block, Field.units)
  }

  private check(index: number): void {
    const { layout } = this
    const { words } = layout
    const block = words[Word.pinTable + index]
    if (this.backing.isViewed(packetOffset(block))) return
    words[Word.pinTable + index] = words[Word.pinTable + --words[Word.pins]]
    words[Word.pinnedUnits] -= layout.get(block, Field.units)
    layout.commit(block, Field.flags, layout.get(block, Field.flags) & ~Flag.pinned)
    if (layout.get(block, Field.state) === State.retired) this.heap.release(block)
  }
}
