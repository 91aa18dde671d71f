import { TensoError } from '#codec'

/** h5wasm's account of a type, and of the shape of the dataset or attribute that has it. */
export interface TypeInfo {
  type: number
  size: number
  signed: boolean
  littleEndian: boolean
  /** A string of any length. */
  vlen: boolean
  strpad?: number
  shape: number[] | null
  chunks?: number[] | null
  array_type?: TypeInfo
  vlen_type?: TypeInfo
  enum_type?: { nmembers: number; members: Record<string, number> }
  compound_type?: { members: (TypeInfo & { name: string; offset: number })[] }
  virtual_sources?: { file_name: string }[]
}

/** What Emscripten calls for each read and write of a file. */
export type Transfer = (
  stream: unknown,
  heap: Int8Array,
  at: number,
  length: number,
  offset: number,
) => number

interface FileNode {
  usedBytes: number
  stream_ops: { read?: Transfer; write?: Transfer }
}

/** The part of h5wasm's module that is used. Its classes are not: they ignore failed reads, and refuse float16. */
export interface Library {
  HEAPU8: Uint8Array
  FS: {
    ErrnoError: new (errno: number) => unknown
    streams: Pick<FileNode, 'stream_ops'>[]
    create(path: string): FileNode
    open(path: string, ...rest: unknown[]): unknown
    unlink(path: string): void
  }
  _malloc(length: number): number
  _free(pointer: number): void
  _tensoCallback?: () => void
  ccall(name: string, returns: null, types: string[], values: unknown[]): void
  open(path: string, mode: number, trackOrder: boolean, oldest: number, newest: number): bigint
  close_file(file: bigint): number
  get_names(file: bigint, path: string, recursive: boolean): string[]
  get_type(file: bigint, path: string): number
  get_symbolic_link(file: bigint, path: string): string | null
  get_external_link(file: bigint, path: string): { filename?: string }
  create_object_reference(file: bigint, path: string): number[]
  get_dataset_metadata(file: bigint, path: string): TypeInfo
  get_dataset_filters(file: bigint, path: string): { id: number; name: string }[]
  get_dataset_data(
    file: bigint,
    path: string,
    count: bigint[] | null,
    start: bigint[] | null,
    strides: bigint[] | null,
    pointer: bigint,
  ): number
  get_attribute_names(file: bigint, path: string): string[]
  get_attribute_metadata(file: bigint, path: string, name: string): TypeInfo
  get_attribute_data(file: bigint, path: string, name: string, pointer: bigint): number
}

/**
 * The HDF5 library, in h5wasm's build for browsers: that one sees no file but those it is handed.
 * Each file gets an instance of its own, so that a crash on one harms no other and closing frees the heap.
 * A bundle has no path to the factory, and shares the one instance that h5wasm makes.
 */
export async function loadLibrary(): Promise<Library> {
  try {
    const factory = await import(/* @vite-ignore */ /* webpackIgnore: true */ factoryUrl())
    return await factory.default({ noInitialRun: true, print() {}, printErr() {} })
  } catch {
    return sharedLibrary()
  }
}

function factoryUrl(): string {
  return new URL('hdf5_util.js', import.meta.resolve('h5wasm')).href
}

async function sharedLibrary(): Promise<Library> {
  try {
    const library: unknown = await (await import('h5wasm')).ready
    return library as Library
  } catch (cause) {
    const message = 'reading HDF5 takes WebAssembly and the package h5wasm, which did not load'
    throw new TensoError('UNSUPPORTED_PLATFORM', message, { cause })
  }
}

/** Lends `length` zeroed bytes of the library's heap. */
export function withHeap<T>(library: Library, length: number, action: (pointer: number) => T): T {
  const pointer = length < 2 ** 31 ? library._malloc(Math.max(length, 1)) : 0
  if (!pointer)
    throw new TensoError('OUT_OF_MEMORY', `HDF5 needs ${length} bytes at once, but its whole heap is 2 GiB`)
  try {
    library.HEAPU8.fill(0, pointer, pointer + length)
    return action(pointer)
  } finally {
    library._free(pointer)
  }
}
