/**
 * ECMWF's tensor messages, under the names of their TypeScript binding.
 *
 * @module tenso-js/tensogram
 */

export { type AwsSigV4FetchOptions, createAwsSigV4Fetch } from './aws/fetch.js'
export { type SigV4Credentials, type SigV4Input, type SigV4Result, signAwsV4Request } from './aws/sign.js'
export type { Codec, CodecContext, Encoded } from './codecs/codec.js'
export { simplePackingComputeParams } from './codecs/packing.js'
export type { SimplePackingParams } from './codecs/packing-params.js'
export { decode, decodeMetadata, decodeObject, decodeRange } from './decode.js'
export { DTYPE_BYTE_WIDTH, isDtype, payloadByteSize, SUPPORTED_DTYPES, shapeElementCount } from './dtypes.js'
export { encode, encodePreEncoded } from './encode.js'
export {
  CompressionError,
  EncodingError,
  type ErrorDetails,
  FramingError,
  HashMismatchError,
  IntegrityError,
  InvalidArgumentError,
  IoError,
  MetadataError,
  MissingHashError,
  ObjectError,
  RemoteError,
  StreamingLimitError,
  TensogramError,
} from './errors.js'
export type {
  AppendOptions,
  BatchOptions,
  FileSource,
  FromUrlOptions,
  OpenFileOptions,
} from './file/options.js'
export { TensogramFile } from './file/tensogram-file.js'
export {
  cborValuesEqual,
  computeCommon,
  getMetaBool,
  getMetaBoolAt,
  getMetaFloat,
  getMetaFloatAt,
  getMetaInt,
  getMetaIntAt,
  getMetaKey,
  getMetaKeyAt,
  getMetaString,
  getMetaStringAt,
  hasMetaKey,
  hasMetaKeyAt,
} from './lookup.js'
export {
  type BuildInfo,
  computeHash,
  type DoctorReport,
  doctor,
  type FeatureStatus,
  type HashAlgorithm,
  type InitOptions,
  init,
  type SelfTestResult,
} from './runtime.js'
export { scan } from './scan.js'
export { type DecodeStreamOptions, decodeStream, type StreamDecodeError } from './stream/decode-stream.js'
export { StreamingEncoder, type StreamingEncoderOptions } from './stream/encoder.js'
export { fromTenso, toTenso } from './tenso.js'
export type * from './types.js'
export { validateBuffer, validateFile } from './validate/file.js'
export { validate } from './validate/message.js'
export type {
  FileIssue,
  FileValidationReport,
  IssueCode,
  IssueSeverity,
  ValidateMode,
  ValidateOptions,
  ValidationIssue,
  ValidationLevel,
  ValidationReport,
} from './validate/report.js'
export { ComplexArray, type ComplexDtype, type ComplexPair, type ComplexStorage } from './views/complex.js'
export {
  Bfloat16Array,
  type Float16ArrayLike,
  type Float16Ctor,
  Float16Polyfill,
  getFloat16ArrayCtor,
  hasNativeFloat16Array,
} from './views/halves.js'
export { bfloat16FromBytes, complexFromBytes, float16FromBytes, typedArrayFor } from './views/typed-array.js'
export { WIRE_VERSION } from './wire/layout.js'
