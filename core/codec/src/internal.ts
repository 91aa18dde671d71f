// `#codec`: the public API, and what the other workspaces need beyond it.
export { asBytes, bytesOf, hex, readUint32, readUint64, roundUp, typedArrayName } from './bytes.js'
export { type Disposables, disposeAll, quietly } from './disposables.js'
export type { ReadEnvelopeOptions } from './envelope/decoder.js'
export type { PlanEnvelopeOptions } from './envelope/encoder.js'
export { readEnvelope } from './envelope/read.js'
export { type EnvelopePlan, planEnvelope } from './envelope/write.js'
export { planEnvelopeAsync } from './envelope/write-async.js'
export { describe, invalidArgument, truncated } from './errors.js'
export { fileContents } from './file/contents.js'
export { writeAtomically, writeParts } from './file/output.js'
export { useFile } from './file/range.js'
export { fileFailure, locate } from './file/system.js'
export { xxh3 } from './hash/xxh3.js'
export * from './index.js'
export { ByteBudget, resolveLimits } from './limits.js'
export { inflateFrame } from './lz4/frame.js'
export { allocate, allocateOwned, copyInto } from './memory.js'
export { isPlainObject, setEntry } from './objects.js'
export { planPacket } from './packet/planner.js'
export { throwPeerError } from './peer.js'
export { type AnyAdapter, convert, defaultRegistry } from './registry.js'
export {
  type BodyTaker,
  type ChunkedTensor,
  readChunked,
  readRawChunks,
  writeChunked,
} from './stream/chunked.js'
export { resolveReadLimits } from './stream/packet-reader.js'
export { planPacketAsync, resolveAdapters } from './stream/resolve.js'
export { type ByteSink, byteSink } from './stream/sink.js'
export { type ByteSource, byteSource } from './stream/source.js'
export { DTYPES, type DTypeInfo, dtypeInfo, dtypeOfArray, dtypeOfCode, isDType } from './values/dtypes.js'
export { indexReader, offsetsOf } from './values/indices.js'
export { isStrided } from './values/strided.js'
export { bodyOf, checkedSize, sizeOf } from './values/tensor.js'
export { isTensorKind } from './values/value.js'
export { loadZstd, type Zstd, type ZstdSize } from './zstd/index.js'
