import type { Kernels } from '#native'

export type { Kernels }

/** Whether the addon is in use and, if it is not, why. */
export interface NativeStatus {
  loaded: boolean
  reason?: string
}

/** What the codec asks of the addon. */
export interface MemoryAddon {
  misalignment(view: ArrayBufferView, alignment: number): number
  adviseHugePages(view: ArrayBufferView): unknown
  copy(target: ArrayBufferView, source: ArrayBufferView): void
  readonly kernels: Kernels
}

/** XXH3-64 with seed 0, fed in pieces. */
export interface Hasher {
  update(bytes: Uint8Array): void
  /** The hash so far, as the 8 little-endian bytes of a packet's footer. */
  digest(): Uint8Array
}

/** One implementation of XXH3-64. */
export interface Xxh3 {
  hash(bytes: Uint8Array): Uint8Array
  createHasher(): Hasher
}

/** All that differs between Node and a browser. `#platform` picks the implementation. */
export interface Platform {
  addon(): MemoryAddon | undefined
  nativeStatus(): NativeStatus
  nativeXxh3(): Xxh3 | undefined
  /** Memory that the caller must overwrite in full. */
  uninitialised(byteLength: number): ArrayBuffer
  /** Zeroed memory that cannot be transferred, where there is such a thing. */
  untransferable?(byteLength: number): ArrayBuffer
  /** The buffer under which this memory can go in a transfer list; undefined if it must stay, as wasm memory must. */
  forTransfer(buffer: ArrayBuffer): ArrayBuffer | undefined
  /** A range of a file as copy-on-write memory, where files can be mapped. */
  mapPrivately?(fd: number, offset: number, length: number, onUnmap?: () => void): Uint8Array | undefined
  isBuffer(value: unknown): boolean
  /** A Node Buffer over the same memory, where there is such a thing. */
  toBuffer(bytes: Uint8Array): Uint8Array
}
