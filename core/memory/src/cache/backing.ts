import { TensoError } from '#codec'
import { Layout } from './layout.js'

/** The memory under a cache, and the means to share it. */
export interface Backing {
  readonly layout: Layout
  /** Whether other processes can open it, and views be made of it. */
  readonly shared: boolean
  lock(): void
  unlock(): void
  /** A range as copy-on-write memory, or undefined if it must be copied. */
  view(offset: number, length: number): Uint8Array | undefined
  /** Whether any process still has a view that starts here. */
  isViewed(offset: number): boolean
  close(): void
}

/** Ordinary memory, for where none can be shared. */
export function privateBacking(size: number, seed: number): Backing {
  let layout: Layout
  try {
    layout = new Layout(new Uint8Array(size))
  } catch (cause) {
    throw new TensoError('OUT_OF_MEMORY', `Cannot allocate ${size} bytes: make a smaller cache`, { cause })
  }
  layout.format(seed)
  return {
    layout,
    shared: false,
    lock() {},
    unlock() {},
    view: () => undefined,
    isViewed: () => false,
    close() {},
  }
}
