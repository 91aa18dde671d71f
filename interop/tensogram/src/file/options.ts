import type { SourceOptions } from '#storage'
import type { EncodeOptions } from '../types.js'

/** Where a `TensogramFile` came from. */
export type FileSource = 'local' | 'remote' | 'buffer'

/** Options of `TensogramFile.open`. */
export interface OpenFileOptions {
  /** Aborts the opening. */
  signal?: AbortSignal
}

/** Options of `TensogramFile.fromUrl`. */
export interface FromUrlOptions extends Omit<SourceOptions, 'onePass'> {
  /** How many requests of this file may run at once. Default 6. */
  concurrency?: number
  /** Accepted, and without effect: messages are found front to back. */
  bidirectional?: boolean
  /** Accepted, and without effect. */
  debug?: boolean
}

/** Options of the calls that go through many messages. */
export interface BatchOptions {
  /** How many messages are read at once. By default, and at most for requests, the file's `concurrency`. */
  concurrency?: number
}

/** Options of `append`. */
export type AppendOptions = EncodeOptions
