/**
 * T-TOON and T-JSON, the typed text formats: values, Arrow tables and streams.
 *
 * @module tenso-js/ttoon
 */

export { readArrow } from './arrow/read.js'
export { stringifyArrow, stringifyArrowTjson } from './arrow/write.js'
export {
  type Codec,
  type CodecPayload,
  type CodecRegistry,
  type CodecType,
  type IntPayload,
  intBigInt,
  intNumber,
  use,
} from './codecs.js'
export { detectFormat, type Format } from './detect.js'
export {
  type ErrorKind,
  type SourceErrorKind,
  ToonError,
  type ToonErrorOptions,
  TranscodeError,
  type TranscodeOperation,
  type TranscodePhase,
} from './errors.js'
export { type ToonTagged, toon } from './markers.js'
export type {
  BinaryFormat,
  Delimiter,
  ParseMode,
  ParseOptions,
  SerializeOptions,
  TjsonSerializeOptions,
  TjsonToTtoonOptions,
  TtoonToTjsonOptions,
} from './options.js'
export { parse, type ToonOutput } from './parse.js'
export type { TextOrBytes } from './source.js'
export { type FieldKind, FieldTypeSpec, types } from './stream/field-types.js'
export {
  type StreamReadArrowOptions,
  type StreamReadOptions,
  streamRead,
  streamReadArrow,
  streamReadArrowTjson,
  streamReadTjson,
} from './stream/read.js'
export { StreamSchema, type StreamSchemaInput } from './stream/schema.js'
export type { TextSink } from './stream/sink.js'
export type { TextSource } from './stream/source.js'
export {
  ArrowStreamWriter,
  type StreamWriteArrowOptions,
  type StreamWriteOptions,
  StreamWriter,
  streamWriter,
  streamWriterArrow,
  streamWriterArrowTjson,
  streamWriterTjson,
  TjsonArrowStreamWriter,
  type TjsonStreamWriteArrowOptions,
  type TjsonStreamWriteOptions,
  TjsonStreamWriter,
} from './stream/write.js'
export type { StreamResult } from './stream/writer.js'
export { stringify, type ToonInput, toTjson } from './stringify.js'
export { tjsonToTtoon, ttoonToTjson } from './transcode.js'
export { initWasm, isWasmInitialized } from './wasm.js'
