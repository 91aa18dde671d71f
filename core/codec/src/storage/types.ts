import type { TensoValue } from '../values/value.js'
import type { CompositeTensor } from './composite.js'
import type { RawTensor } from './raw/index.js'

/** What a tensor file holds under one name. */
export type FileValue = TensoValue | RawTensor | CompositeTensor

/** Options of one read of a source or an entry. */
export interface RangeOptions {
  /** Gives the result memory of its own, in place of a mapping or a view. */
  copy?: boolean
  signal?: AbortSignal
}

/** Random access to the bytes of a file, wherever it is. */
export interface RangeSource {
  /** The path or URL, for errors. */
  readonly name: string
  readonly size: number
  /**
   * A range, as a copy-on-write mapping or a view where that is possible, or else in aligned memory.
   * It stays valid after `close`. A range past the end is `TRUNCATED`.
   */
  read(offset: number, length: number, options?: RangeOptions): Promise<Uint8Array>
  /** Fills `target` from `offset` on. */
  readInto(offset: number, target: Uint8Array, options?: RangeOptions): Promise<void>
  /** A file in or below this one's folder. It is opened once, and closed with this one. */
  sibling(relativePath: string): Promise<RangeSource>
  close(): Promise<void>
}

/** What a file's header says about one tensor. */
export interface TensorMetadata {
  readonly name: string
  /** A dense dtype, that of a `RawTensor`, or the format's own word for a type that cannot be read. */
  readonly dtype: string
  readonly shape: readonly number[]
  /** "dense", or the name of another layout. */
  readonly layout: string
  /** The size as stored, after any compression. */
  readonly byteLength: number
  /** Where it lies in its file. */
  readonly offset: number
  readonly attributes?: Record<string, unknown>
  /** Why reading it will fail, if it will. */
  readonly unsupported?: string
}

/** One tensor of a file, not yet read. */
export interface Entry extends TensorMetadata {
  read(options?: RangeOptions): Promise<FileValue>
  /** Fills bytes of just the right length, where the stored bytes are the tensor's own. */
  readInto?(target: Uint8Array, options?: RangeOptions): Promise<void>
}

/** What a format makes of a file's header. */
export interface Catalog {
  readonly format: string
  readonly attributes: Record<string, unknown>
  readonly entries: readonly Entry[]
  /** Checks of the file as a whole, beyond those that reading each entry makes. */
  verify?(): Promise<void>
  close?(): void | Promise<void>
}

/** One tensor for a writer, which loads it only when its turn comes. */
export interface Item {
  readonly name: string
  readonly dtype: string
  readonly shape: readonly number[]
  /** The tensor's own, for a format that has a place for them. */
  readonly attributes?: Record<string, unknown>
  load(): Promise<FileValue>
}
