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
  /** Makes a mapped range readable in one step, instead of one page fault at a time. */
  prefault(view: ArrayBufferView): void
  /** Copies between views of equal length, on up to four cores. Worth it from a few MiB. */
  copy(target: ArrayBufferView, source: ArrayBufferView): void

  /**
   * Maps a range of a file; `offset` must be a multiple of the page size. Unless `shared`, writes stay in
   * this mapping. It outlives `fd`, and is unmapped when the buffer is collected; then `onUnmap` is called.
   */
  map(fd: number, offset: number, length: number, shared: boolean, onUnmap?: () => void): ArrayBuffer
  /** An empty file in memory that has no name, and that the size of /dev/shm does not limit. */
  createMemoryFile?(): number
  /** Gives a range of a file its storage now, so that writing to a mapping of it cannot raise SIGBUS. */
  commit?(fd: number, offset: number, length: number): void
  /** Returns the storage of a range to the system. The range then reads as zeros. */
  discard?(fd: number, offset: number, length: number): void

  /** Has the kernel kill this process when its parent ends, even in the middle of an endless loop. */
  dieWithParent?(): void
}
