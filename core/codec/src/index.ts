/**
 * Tensors, their packets, streams and files, the envelope, and the registry of adapters.
 *
 * @module tenso-js
 */

export type { Bytes } from './bytes.js'
export type { UnpackOptions } from './envelope/decoder.js'
export type { PackOptions } from './envelope/encoder.js'
export { fromMessage, type Message, type MessageOptions, toMessage } from './envelope/message.js'
export { unpack } from './envelope/read.js'
export { pack } from './envelope/write.js'
export { TensoError } from './errors.js'
export { dump } from './file/dump.js'
export { type LoadFileOptions, load } from './file/load.js'
export type { FilePath, OpenFile } from './file/system.js'
export type { Limits } from './limits.js'
export { isAligned, nativeStatus } from './memory.js'
export type { PacketKind } from './packet/header.js'
export { getPacketInfo, type PacketInfo } from './packet/info.js'
export type { DumpOptions } from './packet/planner.js'
export { type LoadOptions, loads } from './packet/read.js'
export { dumpInto, dumps, iterDumps, packetSize } from './packet/write.js'
export type { NativeStatus } from './platform/types.js'
export { type Adapter, type AnyAdapter, Registry, registerAdapter, unregisterAdapter } from './registry.js'
export type { NodeReadable } from './stream/node-feed.js'
export type { NodeWritable } from './stream/node-sink.js'
export type { ReadOptions } from './stream/packet-reader.js'
export { type DeviceOptions, readStream, readStreamAll } from './stream/read.js'
export type { Sink } from './stream/sink.js'
export type { Source } from './stream/source.js'
export { type WriteOptions, writeStream } from './stream/write.js'
export type { DType, DTypeArrays, TypedArray } from './values/dtypes.js'
export {
  type QuantizationScheme,
  type QuantizedDType,
  type QuantizedParts,
  QuantizedTensor,
  type QuantizeOptions,
} from './values/quantized.js'
export { RaggedArray } from './values/ragged.js'
export { type SparseFormat, type SparseParts, SparseTensor } from './values/sparse.js'
export type { StridedView } from './values/strided.js'
export { StringTensor } from './values/strings.js'
export { type AnyTypedArray, Tensor, tensor } from './values/tensor.js'
export type { Bundle, TensorKind, TensoValue } from './values/value.js'
