// `#storage`: what the readers and writers of tensor files share.

export { createCrc32 } from '../hash/crc32.js'
export { loadDigest } from '../hash/digests.js'
export { checkRange } from './base-source.js'
export { CborFloat, compareBytes, decodeCbor, encodeCbor, plainFloats } from './cbor.js'
export { CompositeTensor } from './composite.js'
export { itemsOf } from './items.js'
export { type FileInput, openRangeSource, type SourceOptions } from './open.js'
export { type PlainLayout, plainEntry, plainValue, storedLength } from './plain.js'
export * from './raw/index.js'
export { createReader, type ReadTensorOptions, TensorReader } from './reader.js'
export type { ReadTarget } from './targets.js'
export type { Catalog, Entry, FileValue, Item, RangeOptions, RangeSource, TensorMetadata } from './types.js'
