// `tenso-js/tensogram`: ECMWF's tensor messages, under the names of their TypeScript binding.
export type { Codec, CodecContext } from './codecs/codec.js'
export { DTYPE_BYTE_WIDTH, isDtype, payloadByteSize, SUPPORTED_DTYPES, shapeElementCount } from './dtypes.js'
export {
  CompressionError,
  EncodingError,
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
export type * from './types.js'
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
