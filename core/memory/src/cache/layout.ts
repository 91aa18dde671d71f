// The bytes of a cache, as docs/cache.md describes them. A block is known by its offset in units; 0 means none.
import { roundUp, TensoError } from '#codec'

/** Blocks start and end on multiples of this many bytes. */
export const UNIT = 64
/** The header's length; the hash buckets follow it. */
export const HEADER_BYTES = 4096
/** The longest key, in UTF-8. */
export const MAX_KEY_BYTES = 128
/** What precedes the packet in a block: its fields, then its key. */
export const ENTRY_BYTES = UNIT + MAX_KEY_BYTES
/** The length of the header's table of pinned blocks. */
export const MAX_PINS = 512
/** The number of free lists: one for each power of two. */
export const SIZE_CLASSES = 32

const MAGIC = 0x434a5354 // TSJC
const PYTHON_MAGIC = 0x48534354 // TCSH
const VERSION = 1
const BYTES_PER_BUCKET = 512

/** The header's 32-bit words, by index. Words 16 to 31 are the mutex. */
export const Word = {
  magic: 0,
  version: 1,
  units: 2,
  seed: 3,
  busy: 32,
  entries: 33,
  newest: 34,
  oldest: 35,
  freeUnits: 36,
  pins: 37,
  pinnedUnits: 38,
  freeLists: 64,
  pinTable: 128,
} as const

/** The header's doubles, by index. */
export const Real = { clock: 20, hits: 21, misses: 22, evictions: 23, firstExpiry: 24 } as const

/** A block's 32-bit words, by index. `next` and `previous` link its free list, or lead to older and newer entries. */
export const Field = {
  units: 0,
  unitsBefore: 1,
  state: 2,
  flags: 3,
  next: 4,
  previous: 5,
  chain: 6,
  hash: 7,
  keyLength: 8,
  padding: 9,
} as const

/** A block's doubles, by index. */
export const Time = { used: 5, created: 6, ttl: 7 } as const

/** A retired block has lost its key, but may still be viewed. */
export const State = { free: 0, writing: 1, live: 2, retired: 3 } as const

/** The bits of `Field.flags`. An adapted entry was one framework value, even if it is stored as a bundle. */
export const Flag = { pinned: 1, adapted: 2 } as const

/** Typed access to a cache's memory. */
export class Layout {
  readonly words: Int32Array
  readonly reals: Float64Array
  /** A power of two. */
  readonly buckets: number
  /** The first block. */
  readonly start: number
  /** Just past the last block. */
  readonly end: number

  /** `bytes` is a whole buffer, and a whole number of units. */
  constructor(readonly bytes: Uint8Array) {
    this.words = new Int32Array(bytes.buffer)
    this.reals = new Float64Array(bytes.buffer)
    this.buckets = 2 ** (32 - Math.clz32(Math.ceil(bytes.length / BYTES_PER_BUCKET) - 1))
    this.start = roundUp(HEADER_BYTES + 4 * this.buckets, UNIT) / UNIT
    this.end = bytes.length / UNIT
  }

  /** Makes zeroed memory one free block. It is left busy, so that its first user builds the lists. */
  format(seed: number): void {
    this.words.set([MAGIC, VERSION, this.end, seed])
    this.words[Word.busy] = 1
    this.set(this.start, Field.units, this.end - this.start)
  }

  get(block: number, field: number): number {
    return this.words[block * 16 + field]
  }

  set(block: number, field: number, value: number): void {
    this.words[block * 16 + field] = value
  }

  /** For the fields that recovery trusts: no other write moves across this one. */
  commit(block: number, field: number, value: number): void {
    Atomics.store(this.words, block * 16 + field, value)
  }

  time(block: number, field: number): number {
    return this.reals[block * 8 + field]
  }

  setTime(block: number, field: number, value: number): void {
    this.reals[block * 8 + field] = value
  }

  isPinned(block: number): boolean {
    return (this.get(block, Field.flags) & Flag.pinned) !== 0
  }

  packetLength(block: number): number {
    return this.get(block, Field.units) * UNIT - ENTRY_BYTES - this.get(block, Field.padding)
  }

  /** An entry's packet, in place: good only while the lock is held. */
  packet(block: number): Uint8Array {
    return new Uint8Array(this.bytes.buffer, packetOffset(block), this.packetLength(block))
  }
}

/** Where a block's packet starts, in bytes. */
export function packetOffset(block: number): number {
  return block * UNIT + ENTRY_BYTES
}

/** Refuses a segment of `size` bytes unless its first four words are those of a cache that we can read. */
export function checkHeader(name: string, header: Int32Array, size: number): void {
  if (header[Word.magic] === PYTHON_MAGIC) {
    throw new TensoError(
      'NOT_A_CACHE',
      `"${name}" is a cache of Python's tenso (TCSH), whose layout cannot be shared safely: use TensoShm with Python`,
    )
  }
  if (header[Word.magic] !== MAGIC) {
    throw new TensoError('NOT_A_CACHE', `"${name}" does not start with TSJC, as a cache does: check the name`)
  }
  if (header[Word.version] !== VERSION) {
    const found = `Cache "${name}" has layout version ${header[Word.version]}`
    throw new TensoError('UNSUPPORTED_VERSION', `${found}, not ${VERSION}: use one release in every process`)
  }
  if (header[Word.units] * UNIT !== size || size < 2 * HEADER_BYTES) {
    throw damaged(`it has ${size} bytes, and its header says ${header[Word.units] * UNIT}`)
  }
}

/** The error for memory that something other than a cache has written to. */
export function damaged(reason: string): TensoError {
  return new TensoError('CACHE_DAMAGED', `The cache is damaged (${reason}): unlink it and create another`)
}
