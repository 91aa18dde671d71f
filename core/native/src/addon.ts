/** Opaque; see `createMappingPool`. */
export type MappingPool = { readonly mappingPool: unique symbol }

/**
 * Floats beside their quantized form. Element `i` has the scale and zero point at `floor(i / run) % scales.length`.
 * There is at least one element for each scale, and at least one scale.
 */
type Quantization = [
  values: Float32Array,
  data: Uint8Array,
  scales: Float32Array,
  zeroPoints: Float32Array,
  run: number,
  bits: 4 | 8,
  signed: boolean,
]

/** The numeric loops. Every implementation gives the same bits. */
export interface Kernels {
  /** Fills the other three arrays from `values`. False if a value is not finite. */
  quantize(...arrays: Quantization): boolean
  /** Fills `values` from the other three arrays. */
  dequantize(...arrays: Quantization): void
  /** float32 to float16 or bfloat16, rounding to nearest even. */
  narrow(values: Float32Array, halves: Uint16Array, bfloat: boolean): void
  /** float16 or bfloat16 to float32. */
  widen(halves: Uint16Array, values: Float32Array, bfloat: boolean): void
}

/** Opaque; see `openMutex`. */
export type Mutex = { readonly mutex: unique symbol }

/** Locks between processes, which the kernel takes back from a holder that dies. */
export interface Locks {
  /** The mutex in bytes 64 to 127 of a file. With `create`, it is set up first. */
  openMutex(fd: number, create: boolean): Mutex
  /** Fails with `ETIMEDOUT`. It does not tell whether the last holder finished its work. */
  lock(mutex: Mutex, timeoutSeconds: number): void
  unlock(mutex: Mutex): void
  closeMutex(mutex: Mutex): void
  /** Marks a byte of a file until `fd` is closed and every mapping made through it has gone. */
  mark(fd: number, offset: number): void
  /** Whether a byte is marked through another opening of the file, in any process. */
  isMarked(fd: number, offset: number): boolean
}

/**
 * What the C++ addon offers. Each function checks its arguments, and fails with an `Error` whose `code` is
 * `INVALID_ARGUMENT` or the name of an errno value. The optional ones exist on Linux alone.
 */
export interface Addon {
  pageSize(): number
  /** The real address of the view's first byte, modulo `alignment`. */
  misalignment(view: ArrayBufferView, alignment: number): number
  /** Asks for huge pages under memory that has not been touched yet. */
  adviseHugePages(view: ArrayBufferView): void
  /** Copies between views of equal length, on up to four cores. Worth it from a few MiB. */
  copy(target: ArrayBufferView, source: ArrayBufferView): void

  /** The instruction set that `kernels` uses on this processor. */
  simd(): 'avx2' | 'neon' | 'scalar'
  readonly kernels: Kernels
  /** What `kernels` is on a processor with neither AVX2 nor NEON. */
  readonly scalarKernels: Kernels

  /**
   * Maps a range of a file; `offset` must be a multiple of the page size. Unless `shared`, writes stay in
   * this mapping. It outlives `fd`, and is unmapped when the buffer is collected; then `onUnmap` is called.
   */
  map(
    fd: number,
    offset: number,
    length: number,
    shared: boolean,
    onUnmap?: () => void,
    pool?: MappingPool,
  ): ArrayBuffer
  /**
   * For one file that is mapped again and again. A private mapping made with it is not unmapped but kept, if
   * the kernel confirms that nothing wrote to it, and serves the next `map` of that range with no page faults.
   */
  createMappingPool(): MappingPool
  closeMappingPool(pool: MappingPool): void
  /** An empty file in memory that has no name, and that the size of /dev/shm does not limit. */
  createMemoryFile?(): number
  /** Gives a range of a file its storage now, so that writing to a mapping of it cannot raise SIGBUS. */
  commit?(fd: number, offset: number, length: number): void
  /** Returns the storage of a range to the system. The range then reads as zeros. */
  discard?(fd: number, offset: number, length: number): void

  readonly locks?: Locks

  /** Has the kernel kill this process when its parent ends, even in the middle of an endless loop. */
  dieWithParent?(): void
}
