import { platform } from '#platform'

/** A model is first mapped in stretches of this size: each further large buffer makes V8 stop to collect. */
const STRETCH = 2 * 2 ** 30
/** How far a stretch's mapping reaches into the next. */
const OVERHANG = 2 ** 30
/** A shorter range, as of a header, does not bring a stretch into being. */
const MIN_FOR_STRETCH = 2 ** 20
/** Otherwise, ranges that start in one window of this size share a mapping. */
const WINDOW = 64 * 2 ** 20
/** A longer range has a mapping of its own, so that its pages go when it does. */
const MAX_SHARED = 16 * 2 ** 20
/** A range this short that was handed out before is cheaper to read than to map again. */
const MAX_REREAD = 16 * 1024
/** Linux allows a process 65,530 mappings, and V8 aborts when it can have no more. */
const MAX_MAPPINGS = 16_384

let liveMappings = 0

interface Window {
  readonly memory: WeakRef<ArrayBufferLike>
  /** The start and end of each range that has been handed out, in order. */
  readonly taken: number[]
}

/** Hands out copy-on-write ranges of a file from few mappings, and no byte of a mapping twice. */
export class Mapper {
  readonly #fd: number
  readonly #size: number
  readonly #onePass: boolean
  readonly #stretches = new Map<number, Window>()
  readonly #windows = new Map<number, Window>()

  constructor(fd: number, size: number, onePass: boolean) {
    this.#onePass = onePass
    this.#fd = fd
    this.#size = size
  }

  /** Undefined where the range has to be read. */
  take(offset: number, length: number): Uint8Array | undefined {
    return (this.#onePass ? undefined : this.#fromStretch(offset, length)) ?? this.#fromWindow(offset, length)
  }

  /** A stretch is mapped once only, so that reading a tensor again and again stays cheap. */
  #fromStretch(offset: number, length: number): Uint8Array | undefined {
    const at = offset % STRETCH
    const start = offset - at
    if (at + length > STRETCH + OVERHANG) return undefined
    if (length >= MIN_FOR_STRETCH && !this.#stretches.has(start)) {
      const fresh = this.#map(start, Math.min(STRETCH + OVERHANG, this.#size - start))
      if (fresh) this.#stretches.set(start, { memory: new WeakRef(fresh.buffer), taken: [] })
    }
    const stretch = this.#stretches.get(start)
    const memory = stretch?.memory.deref()
    return stretch && memory && claim(stretch.taken, at, at + length)
      ? new Uint8Array(memory, at, length)
      : undefined
  }

  #fromWindow(offset: number, length: number): Uint8Array | undefined {
    if (length > MAX_SHARED) return this.#map(offset, length)
    const at = offset % WINDOW
    const start = offset - at
    const window = this.#windows.get(start)
    const memory = window?.memory.deref()
    if (window && memory) {
      if (claim(window.taken, at, at + length)) return new Uint8Array(memory, at, length)
      if (length <= MAX_REREAD) return undefined
    }
    const fresh = this.#map(start, Math.min(WINDOW + MAX_SHARED, this.#size - start))
    if (fresh) this.#windows.set(start, { memory: new WeakRef(fresh.buffer), taken: [at, at + length] })
    return fresh?.subarray(at, at + length)
  }

  #map(offset: number, length: number): Uint8Array | undefined {
    if (liveMappings >= MAX_MAPPINGS) return undefined
    try {
      const mapped = platform.mapPrivately?.(this.#fd, offset, length, countUnmapped)
      if (mapped) liveMappings++
      return mapped
    } catch {
      // Some file systems cannot map. If the cause is worse, the read that follows will name it.
      return undefined
    }
  }
}

function countUnmapped(): void {
  liveMappings--
}

/** Adds a range to sorted, disjoint ones, unless it overlaps any. */
function claim(taken: number[], start: number, end: number): boolean {
  let [low, high] = [0, taken.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (taken[middle] <= start) low = middle + 1
    else high = middle
  }
  if (low % 2 === 1 || taken[low] < end) return false
  if (taken[low - 1] === start) taken[low - 1] = end
  else taken.splice(low, 0, start, end)
  return true
}
