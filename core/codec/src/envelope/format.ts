import { TensoError } from '../errors.js'

// docs/envelope.md is the specification. None of these numbers may ever change.

/** "TNSE" as a little-endian u32. */
export const MAGIC = 0x45534e54
export const VERSION = 1
export const HEADER_BYTES = 16
export const TABLE_ROW_BYTES = 16

/** Objects within objects, unless `maxDepth` says otherwise. */
export const DEFAULT_MAX_DEPTH = 500

/** MessagePack extension types. */
export const Ext = { tag: 0, undefined: 1, bigint: 2, reference: 3 } as const

/** The kinds of tagged node: an array whose first item is the extension `tag`. */
export const Tag = {
  view: 0,
  tensor: 1,
  date: 2,
  regExp: 3,
  map: 4,
  set: 5,
  boxed: 6,
  sparseArray: 7,
  error: 8,
  adapted: 9,
  handle: 10,
  sparseTensor: 11,
  strings: 12,
  ragged: 13,
  quantized: 14,
} as const

/** The error for a skeleton that breaks the specification. */
export function malformed(problem: string, cause?: unknown): TensoError {
  return new TensoError(
    'MALFORMED',
    `the envelope is damaged: ${problem}`,
    cause === undefined ? undefined : { cause },
  )
}
