import { Arena, openDiskFile, openMemoryFile, RangeAllocator } from '#memory'
import type { Arenas, StoreStats } from '../protocol/backend.js'
import { errorOf } from '../protocol/errors.js'
import type { Block } from '../protocol/messages.js'

/** A whole number of pages on every system, so that a mapping shows no part of a neighbour. */
const GRANULE = 2 ** 16

interface Stored {
  block: Block
  /** Objects and tasks that consist of it. */
  owners: number
  /** Clients that know where it lies, and may be reading or writing there. While any do, it cannot move. */
  pins: number
}

/** Decides where each large value lies: in memory while there is room, else on disk. */
export class Store {
  readonly arenas: Arenas
  readonly #space: Record<Block['tier'], RangeAllocator>
  readonly #stored = new Map<number, Stored>()
  /** What could leave memory now, least recently used first. */
  readonly #spillable = new Set<Stored>()
  #nextId = 1
  /** Told when a block has no owner left and only views keep it. */
  onOrphan = (): void => {}
  #committed = 0
  #bytesSpilled = 0
  #bytesRestored = 0

  constructor(
    readonly capacity: number,
    spillDirectory: string,
  ) {
    const disk = new Arena(openDiskFile(spillDirectory))
    this.arenas = { memory: new Arena(openMemoryFile(), capacity), disk }
    this.arenas.memory.resize(capacity)
    this.#space = {
      memory: new RangeAllocator(capacity, GRANULE),
      disk: new RangeAllocator(Number.MAX_SAFE_INTEGER, GRANULE),
    }
  }

  get bytesHeld(): number {
    return this.#space.memory.used + this.#space.disk.used
  }

  /** A new block, pinned once. If memory cannot be cleared for it, it is on disk from the start. */
  reserve(length: number): Block {
    const offset = this.#takeMemory(length) ?? this.#spillFor(length)
    const id = this.#nextId++
    const block: Block =
      offset === undefined
        ? { id, tier: 'disk', offset: this.#takeDisk(length), length }
        : { id, tier: 'memory', offset, length }
    if (block.tier === 'disk') this.#bytesSpilled += length
    this.#stored.set(id, { block, owners: 0, pins: 1 })
    return block
  }

  /** Where a block lies now, and will until it is unpinned. */
  pin(id: number): Block {
    const stored = this.#find(id)
    if (stored.block.tier === 'disk' && stored.pins === 0) this.#restore(stored)
    stored.pins++
    this.#spillable.delete(stored)
    return stored.block
  }

  unpin(id: number): void {
    const stored = this.#find(id)
    stored.pins--
    this.#review(stored)
  }

  own(id: number): void {
    this.#find(id).owners++
  }

  disown(id: number): void {
    const stored = this.#find(id)
    if (--stored.owners === 0 && stored.pins > 0) this.onOrphan()
    this.#review(stored)
  }

  stats(): StoreStats {
    return {
      capacity: this.capacity,
      bytesUsed: this.#space.memory.used,
      bytesOnDisk: this.#space.disk.used,
      bytesSpilled: this.#bytesSpilled,
      bytesRestored: this.#bytesRestored,
    }
  }

  close(): void {
    this.arenas.memory.close()
    this.arenas.disk.close()
  }

  #find(id: number): Stored {
    return this.#stored.get(id) as Stored
  }

  #review(stored: Stored): void {
    if (stored.pins > 0) return
    if (stored.owners === 0) {
      this.#stored.delete(stored.block.id)
      this.#spillable.delete(stored)
      this.#vacate(stored.block)
    } else if (stored.block.tier === 'memory') this.#spillable.add(stored)
  }

  #takeMemory(length: number): number | undefined {
    const space = this.#space.memory
    const offset = space.allocate(length)
    if (offset === undefined || space.end <= this.#committed) return offset
    try {
      this.arenas.memory.commit(this.#committed, space.end - this.#committed)
      this.#committed = space.end
      return offset
    } catch {
      // The system has less to give than our capacity, as with Docker's small /dev/shm.
      space.free(offset, length)
      return undefined
    }
  }

  #takeDisk(length: number): number {
    return this.#space.disk.allocate(length) as number
  }

  #vacate({ tier, offset, length }: Block): void {
    const space = this.#space[tier]
    space.free(offset, length)
    if (tier === 'memory') return
    if (offset >= space.end) this.arenas.disk.resize(space.end)
    else this.arenas.disk.discard(offset, space.footprint(length))
  }

  #spillFor(length: number): number | undefined {
    if (length > this.capacity) return undefined
    for (const stored of this.#spillable) {
      const { block } = stored
      this.#move(stored, { ...block, tier: 'disk', offset: this.#takeDisk(block.length) })
      this.#spillable.delete(stored)
      this.#bytesSpilled += block.length
      const offset = this.#takeMemory(length)
      if (offset !== undefined) return offset
    }
    return undefined
  }

  /** Only into memory that is free: a block can be read where it lies, so it is worth no other's place. */
  #restore(stored: Stored): void {
    const offset = this.#takeMemory(stored.block.length)
    if (offset === undefined) return
    try {
      this.#move(stored, { ...stored.block, tier: 'memory', offset })
      this.#bytesRestored += stored.block.length
    } catch {
      // It stays on disk, where the reader will meet the error if it lasts.
    }
  }

  #move(stored: Stored, to: Block): void {
    const from = stored.block
    try {
      this.arenas[from.tier].copyTo(this.arenas[to.tier], from.offset, to.offset, from.length)
    } catch (cause) {
      this.#vacate(to)
      const message = `The object store's ${this.capacity} bytes are full, and spilling to disk failed (${(cause as Error).message}). Release refs, or raise objectStoreMemory.`
      throw errorOf({ code: 'OBJECT_STORE_FULL', message }, { cause })
    }
    stored.block = to
    this.#vacate(from)
  }
}
