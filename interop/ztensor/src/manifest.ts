// What a manifest says, in one form for both versions.
import { TensoError } from '#codec'

/** The major version of the format. */
export type Version = 1 | 2

/** Metadata of a file or of a tensor. */
export type Attributes = Record<string, unknown>

/** The element type of a part: how it is stored and, where that is not all, what it means. */
export interface PartType {
  dtype: string
  type?: string
}

/** One run of bytes: a component in version 1, a part in version 2. */
export interface Part extends PartType {
  offset: number
  length: number
  shard?: string
  /** Absent for raw bytes. */
  encoding?: string
  decodedLength: number
  digest?: string
}

/** One tensor. */
export interface StoredObject {
  shape: readonly number[]
  layout: string
  attributes?: Attributes
  parts: Map<string, Part>
}

/** The index of a file. Its attributes keep whole floats apart from integers. */
export interface Manifest {
  version: Version
  attributes?: Attributes
  shards: Map<string, { size: number; digest: string }>
  objects: Map<string, StoredObject>
}

/** What each version calls things, and the boundary on which its blobs start. */
export const DIALECTS = {
  1: { alignment: 64, zstd: 'zstd', csr: 'sparse_csr', coo: 'sparse_coo' },
  2: { alignment: 4096, zstd: 'zt.zstd-seekable/1', csr: 'zt.sparse_csr/1', coo: 'zt.sparse_coo/1' },
} as const

/** The error for a file that breaks a rule of the format. */
export function malformed(problem: string): TensoError {
  return new TensoError('MALFORMED', `not valid ztensor: ${problem}`)
}

/** Throws `malformed` unless a rule holds. */
export function demand(holds: unknown, problem: string): asserts holds {
  if (!holds) throw malformed(problem)
}

/** Text from a file, as it is safe to show. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}...` : text)
}
