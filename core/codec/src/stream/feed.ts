import { asBytes, type Bytes } from '../bytes.js'
import { TensoError } from '../errors.js'

/** A chunk, which may be empty, or undefined at the end. */
export type Pulled = Uint8Array | undefined

export const NO_BYTES: Uint8Array = new Uint8Array(0)

/** One kind of source, as `ByteSource` drives it. Only one pull is under way at a time. */
export interface Feed {
  /**
   * The next chunk, valid until the next pull. The reader needs `needed` bytes and will likely go on to use
   * `likely`; a feed may give any number.
   */
  pull(needed: number, likely: number): Pulled | Promise<Pulled>
  /**
   * Reads straight into `target`. Resolves to the part that was filled, whose buffer may have taken the
   * place of the target's, or to undefined at the end.
   */
  pullInto?(target: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer> | undefined>
  /** Passes over bytes without reading them, and tells how many there were. */
  skip?(length: number): number
  /** Returns unused bytes to the source, if it can take them. */
  giveBack?(bytes: Uint8Array): boolean
  /** Drops every lock and listener. A pull that is under way may then give an empty chunk. */
  release?(): void
}

/** Checks what a source gave. */
export function toChunk(value: unknown): Uint8Array {
  if (typeof value !== 'string') return asBytes(value as Bytes, 'a chunk of the source')
  throw new TensoError(
    'INVALID_ARGUMENT',
    'the source gives strings: expected bytes, so set no encoding on it',
  )
}

/** Any iterable of bytes, synchronous or not. */
export function iteratorFeed(iterator: Iterator<unknown> | AsyncIterator<unknown>): Feed {
  const unwrap = (step: IteratorResult<unknown>) => (step.done ? undefined : toChunk(step.value))
  return {
    pull() {
      const step = iterator.next()
      return 'then' in step ? Promise.resolve(step).then(unwrap) : unwrap(step)
    },
  }
}
