import { allocate, allocateOwned, copyInto, TensoError } from '#codec'
import type { Backing } from './backing.js'
import { Directory } from './directory.js'
import { Heap } from './heap.js'
import { type Key, keyOf } from './key.js'
import {
  ENTRY_BYTES,
  Field,
  Flag,
  type Layout,
  packetOffset,
  Real,
  State,
  Time,
  UNIT,
  Word,
} from './layout.js'
import { Pins } from './pins.js'

/** Below this a copy is quicker than a mapping. */
const MIN_VIEW_BYTES = 64 * 1024
/** How many free blocks of about the right size are tried before something is evicted. */
const QUICK_TRIES = 8
/** Bounds the share of time that puts spend in looking for expired entries. */
const ENTRIES_SCANNED_PER_MS = 1000

/** A packet that has been measured but not written. */
export interface Packet {
  readonly byteLength: number
  writeAt(target: Uint8Array, offset: number): void
}

/** Packets by key, with expiry and eviction. Every method but `enter` is called between `enter` and `leave`. */
export class Store {
  readonly layout: Layout
  private readonly heap: Heap
  private readonly directory: Directory
  private readonly pins: Pins
  private scannedAt = 0

  constructor(readonly backing: Backing) {
    this.layout = backing.layout
    this.heap = new Heap(this.layout)
    this.directory = new Directory(this.layout)
    this.pins = new Pins(this.layout, this.heap, backing)
  }

  /** Takes the lock, and repairs what its last holder left unfinished. */
  enter(): void {
    this.backing.lock()
    if (Atomics.exchange(this.layout.words, Word.busy, 1) === 0) return
    try {
      this.recover()
    } catch (error) {
      this.backing.unlock()
      throw error
    }
  }

  /** Gives up the lock. Unless `finished`, the next holder does as it would after a crash. */
  leave(finished: boolean): void {
    if (finished) Atomics.store(this.layout.words, Word.busy, 0)
    this.backing.unlock()
  }

  /** The block of an entry that has not expired, or 0. */
  find(key: Key): number {
    const block = this.directory.find(key)
    if (block === 0) return 0
    const expiry = this.expiry(block)
    if (expiry === Infinity || Date.now() < expiry) return block
    this.remove(block)
    return 0
  }

  /** As `find`, but counted, and a use of the entry. */
  use(key: Key): number {
    const block = this.find(key)
    this.layout.reals[block === 0 ? Real.misses : Real.hits]++
    if (block !== 0) this.directory.touch(block)
    return block
  }

  /** An entry's packet, in memory that nothing else will change. With `copy`, in a buffer of its own. */
  read(block: number, copy: boolean): Uint8Array {
    const length = this.layout.packetLength(block)
    const view = !copy && length >= MIN_VIEW_BYTES ? this.pins.view(block) : undefined
    if (view) return view
    const bytes = copy ? allocateOwned(length) : allocate(length)
    copyInto(bytes, 0, this.layout.packet(block))
    return bytes
  }

  /** Stores a packet, or changes no entry and returns the reason. */
  write(key: Key, packet: Packet, ttlMs: number, adapted: boolean): TensoError | undefined {
    const { layout } = this
    const units = Math.ceil((ENTRY_BYTES + packet.byteLength) / UNIT)
    let block = this.directory.find(key)
    if (block !== 0) this.pins.refresh(block)
    if (block !== 0 && !layout.isPinned(block) && layout.get(block, Field.units) === units) {
      this.directory.remove(block)
      layout.commit(block, Field.state, State.writing)
    } else {
      if (!this.pins.leaveRoomFor(units)) {
        this.pins.sweep()
        if (!this.pins.leaveRoomFor(units)) return this.refusal(packet.byteLength)
      }
      if (block !== 0) this.remove(block)
      block = this.heap.find(units, QUICK_TRIES) || this.makeRoom(units)
      this.heap.take(block, units)
    }
    key.writeTo(layout, block)
    packet.writeAt(layout.bytes, packetOffset(block))
    layout.set(block, Field.flags, adapted ? Flag.adapted : 0)
    layout.set(block, Field.padding, units * UNIT - ENTRY_BYTES - packet.byteLength)
    layout.setTime(block, Time.created, Date.now())
    layout.setTime(block, Time.ttl, ttlMs)
    layout.reals[Real.firstExpiry] = Math.min(layout.reals[Real.firstExpiry], this.expiry(block))
    this.directory.add(block)
    layout.commit(block, Field.state, State.live)
    return undefined
  }

  /** Removes an entry. Returns the free block that this makes, or 0 if views still need its bytes. */
  remove(block: number): number {
    this.pins.refresh(block)
    this.directory.remove(block)
    if (!this.layout.isPinned(block)) return this.heap.release(block)
    this.layout.commit(block, Field.state, State.retired)
    return 0
  }

  clear(): void {
    for (const block of this.directory.blocks()) this.remove(block)
  }

  /** Least recently used first. */
  keys(): string[] {
    this.removeExpired(Date.now())
    return this.directory.blocks().map((block) => keyOf(this.layout, block))
  }

  /** Brings the header's counts up to date. */
  tidy(): void {
    this.pins.sweep()
    this.removeExpired(Date.now())
  }

  private expiry(block: number): number {
    return this.layout.time(block, Time.created) + this.layout.time(block, Time.ttl)
  }

  private removeExpired(now: number): void {
    if (now < this.layout.reals[Real.firstExpiry]) return
    let first = Infinity
    for (const block of this.directory.blocks()) {
      if (this.expiry(block) <= now) this.remove(block)
      else first = Math.min(first, this.expiry(block))
    }
    this.layout.reals[Real.firstExpiry] = first
    this.scannedAt = now
  }

  /** Frees a block of at least this size, for which the pins are known to leave room. */
  private makeRoom(units: number): number {
    const { layout } = this
    if (units * UNIT >= MIN_VIEW_BYTES) this.pins.sweep()
    else this.pins.sweepIfDue()
    const now = Date.now()
    const pause = Math.floor(layout.words[Word.entries] / ENTRIES_SCANNED_PER_MS)
    if (Math.abs(now - this.scannedAt) >= pause) this.removeExpired(now)
    let block = this.heap.find(units, QUICK_TRIES)
    while (block === 0 || layout.get(block, Field.units) < units) {
      const oldest = layout.words[Word.oldest]
      if (oldest === 0) return this.heap.find(units, Infinity)
      block = this.remove(oldest)
      layout.reals[Real.evictions]++
    }
    return block
  }

  private refusal(length: number): TensoError {
    const most = (this.layout.end - this.layout.start) * UNIT - ENTRY_BYTES
    const found = `The value takes ${length} bytes`
    if (length > most) {
      const message = `${found}, but this cache holds ${most} at most: quantize or split it, or make a larger cache`
      return new TensoError('LIMIT_EXCEEDED', message)
    }
    return new TensoError(
      'CACHE_FULL',
      `${found}, and views that pin ${this.layout.words[Word.pinnedUnits] * UNIT} leave no gap so large: ` +
        'drop them and let them be collected, read with { copy: true }, or make a larger cache',
    )
  }

  private recover(): void {
    const blocks = this.heap.rebuild()
    this.pins.rebuild(blocks)
    this.directory.rebuild(blocks.filter((block) => this.layout.get(block, Field.state) === State.live))
    this.layout.reals[Real.firstExpiry] = 0
  }
}
