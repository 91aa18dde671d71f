// The bodies of index and hash frames.
import { MetadataError } from '../errors.js'
import { readMap, writeMap } from './cbor.js'
import { isCounts } from './descriptor.js'

/** Where the tensor frames lie, from the message's start. Lengths leave out the padding. */
export interface ObjectIndex {
  offsets: number[]
  lengths: number[]
}

export function readIndex(body: Uint8Array): ObjectIndex {
  const { offsets, lengths } = readMap(body, 'the index')
  if (isCounts(offsets) && isCounts(lengths) && offsets.length === lengths.length) return { offsets, lengths }
  throw new MetadataError('the index is damaged: expected as many offsets as lengths, all whole numbers')
}

export function writeIndex({ offsets, lengths }: ObjectIndex): Uint8Array {
  return writeMap({ offsets, lengths }, 'the index')
}

export function writeHashes(hashes: readonly string[]): Uint8Array {
  return writeMap({ algorithm: 'xxh3', hashes }, 'the hash list')
}
