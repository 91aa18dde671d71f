// Blocks tile the memory, and each change to the tiling is one write, so it can be walked after any crash.
import { damaged, Field, type Layout, SIZE_CLASSES, State, Word } from './layout.js'

const listOf = (units: number) => Word.freeLists + 31 - Math.clz32(units)

/** Hands out blocks from free lists by size, and merges free neighbours. */
export class Heap {
  constructor(private readonly layout: Layout) {}

  /** A free block of at least this size, or 0. Looks at up to `tries` blocks that may be too small. */
  find(units: number, tries: number): number {
    const { layout } = this
    const list = listOf(units)
    let block = layout.words[list]
    for (let tried = 0; block !== 0 && tried < tries; tried++) {
      if (layout.get(block, Field.units) >= units) return block
      block = layout.get(block, Field.next)
    }
    for (let larger = list + 1; larger < Word.freeLists + SIZE_CLASSES; larger++) {
      if (layout.words[larger] !== 0) return layout.words[larger]
    }
    return 0
  }

  /** Takes the start of a free block for writing. */
  take(block: number, units: number): void {
    const { layout } = this
    const spare = layout.get(block, Field.units) - units
    this.unlist(block)
    if (spare > 0) {
      layout.set(block + units, Field.state, State.free)
      this.resize(block + units, spare)
      this.resize(block, units)
      this.list(block + units)
    }
    layout.commit(block, Field.state, State.writing)
  }

  /** Frees a block, and returns the free block that it is now part of. */
  release(block: number): number {
    const { layout } = this
    layout.commit(block, Field.state, State.free)
    let first = block
    let end = block + layout.get(block, Field.units)
    if (end < layout.end && layout.get(end, Field.state) === State.free) {
      this.unlist(end)
      end += layout.get(end, Field.units)
    }
    const before = block - layout.get(block, Field.unitsBefore)
    if (block > layout.start && layout.get(before, Field.state) === State.free) {
      this.unlist(before)
      first = before
    }
    this.resize(first, end - first)
    this.list(first)
    return first
  }

  /** Makes the free lists anew from the tiling, freeing what was half written. Returns the other blocks. */
  rebuild(): number[] {
    const { layout } = this
    layout.words.fill(0, Word.freeLists, Word.freeLists + SIZE_CLASSES)
    layout.words[Word.freeUnits] = 0
    const kept: number[] = []
    for (let block = layout.start; block < layout.end; block += layout.get(block, Field.units)) {
      let end = this.endOf(block)
      if (this.isKept(block)) {
        kept.push(block)
      } else {
        while (end < layout.end && !this.isKept(end)) end = this.endOf(end)
        layout.commit(block, Field.state, State.free)
      }
      this.resize(block, end - block)
      if (!this.isKept(block)) this.list(block)
    }
    return kept
  }

  private isKept(block: number): boolean {
    const state = this.layout.get(block, Field.state)
    return state === State.live || (state === State.retired && this.layout.isPinned(block))
  }

  private endOf(block: number): number {
    const end = block + this.layout.get(block, Field.units)
    if (end <= block || end > this.layout.end) throw damaged(`block ${block} ends at ${end}`)
    return end
  }

  private resize(block: number, units: number): void {
    this.layout.commit(block, Field.units, units)
    if (block + units < this.layout.end) this.layout.set(block + units, Field.unitsBefore, units)
  }

  private list(block: number): void {
    const { layout } = this
    const units = layout.get(block, Field.units)
    const head = layout.words[listOf(units)]
    layout.set(block, Field.next, head)
    layout.set(block, Field.previous, 0)
    if (head !== 0) layout.set(head, Field.previous, block)
    layout.words[listOf(units)] = block
    layout.words[Word.freeUnits] += units
  }

  private unlist(block: number): void {
    const { layout } = this
    const units = layout.get(block, Field.units)
    const next = layout.get(block, Field.next)
    const previous = layout.get(block, Field.previous)
    if (next !== 0) layout.set(next, Field.previous, previous)
    if (previous !== 0) layout.set(previous, Field.next, next)
    else layout.words[listOf(units)] = next
    layout.words[Word.freeUnits] -= units
  }
}
