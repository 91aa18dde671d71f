// The shapes of messages, under the names of ECMWF's binding.

import type { DType } from '#codec'
import type { Codec } from './codecs/codec.js'
import type { MaskMethod } from './masks/methods.js'
import type { TypedArray } from './views/typed-array.js'

export type { MaskMethod, TypedArray }

/** The 15 element types. A `bitmask` holds eight elements a byte, the first in the high bit. */
export type Dtype =
  | Extract<DType, `${'int' | 'uint'}${8 | 16 | 32 | 64}` | `float${16 | 32 | 64}` | `complex${64 | 128}`>
  | 'bfloat16'
  | 'bitmask'

/** The order of an element's bytes in the message. */
export type ByteOrder = 'big' | 'little'
/** The first stage of the pipeline. */
export type Encoding = 'none' | 'simple_packing' | (string & {})
/** The second stage of the pipeline. */
export type Filter = 'none' | 'shuffle' | (string & {})
/** The last stage of the pipeline. */
export type Compression =
  'none' | 'szip' | 'zstd' | 'lz4' | 'blosc2' | 'zfp' | 'sz3' | 'rle' | 'roaring' | (string & {})

/** What metadata can hold. An integer past 2^53 is a BigInt. */
export type CborValue =
  string | number | bigint | boolean | null | readonly CborValue[] | { readonly [key: string]: CborValue }

/** A hash and the name of its algorithm. */
export interface HashDescriptor {
  type: string
  value: string
}

/** Where a mask lies, counted from the payload's start. */
export type MaskDescriptor = { method: MaskMethod; offset: number; length: number }

/** An object's masks, by the value that each restores. */
export type Masks = { [kind in 'nan' | 'inf+' | 'inf-']?: MaskDescriptor }

/** A tensor's layout and pipeline. The pipeline's parameters are further keys. */
export interface DataObjectDescriptor {
  type: string
  ndim: number
  shape: readonly number[]
  /** In elements. */
  strides: readonly number[]
  dtype: Dtype
  byte_order: ByteOrder
  encoding: Encoding
  filter: Filter
  compression: Compression
  masks?: Masks
  hash?: HashDescriptor
  readonly [key: string]: CborValue | Masks | HashDescriptor | undefined
}

/** A descriptor to write. By default it is row-major and little-endian, with no pipeline. */
export type DescriptorInput = Partial<DataObjectDescriptor> & Pick<DataObjectDescriptor, 'shape' | 'dtype'>

/** One object's metadata. */
export type BaseEntry = { readonly [key: string]: CborValue }

/** A message's metadata. Other keys than these move to `_extra_`. */
export type GlobalMetadata = {
  /** The wire version, in what is read. */
  version?: number
  base?: BaseEntry[]
  /** The library's own. */
  _reserved_?: BaseEntry
  _extra_?: BaseEntry
} & { readonly [key: string]: CborValue | BaseEntry[] | undefined }

/** An object of a message. Its pipeline is undone on the first read, and the result is kept. */
export interface DecodedObject {
  readonly descriptor: DataObjectDescriptor
  /** The length of the decoded values. */
  readonly byteLength: number
  /** The values, in the machine's byte order. A plain, aligned payload is a view of the message. */
  data(): TypedArray
  /** The same as `data()`. */
  dataView(): TypedArray
}

/** What `decode` gives. */
export interface DecodedMessage {
  readonly metadata: GlobalMetadata
  readonly objects: readonly DecodedObject[]
  /** Does nothing: the memory is the garbage collector's. */
  close(): void
}

/** An object that came from a stream. */
export interface DecodedFrame extends DecodedObject {
  readonly baseEntry: BaseEntry | null
  /** Does nothing. */
  close(): void
}

/** An object to write. */
export interface EncodeInput {
  descriptor: DescriptorInput
  /** Values, which are swapped if `byte_order` is "big"; or bytes, which are in that order already. */
  data: ArrayBufferView | TypedArray
}

/** An object whose bytes have been through its descriptor's pipeline. */
export interface PreEncodedInput {
  descriptor: DescriptorInput
  data: Uint8Array
}

/** Where a message lies. */
export interface MessagePosition {
  offset: number
  length: number
}

/** Codecs by the name in `compression`. They add to the built-in ones, or replace them. */
export interface CodecOptions {
  codecs?: Readonly<Record<string, Codec>>
}

/** Options of `encodePreEncoded`. */
export interface EncodePreEncodedOptions {
  /** Default "xxh3". */
  hash?: 'xxh3' | false
}

/** Options of `encode`. */
export interface EncodeOptions extends EncodePreEncodedOptions, CodecOptions {
  /** Records NaNs in a mask. Without it they are refused. */
  allowNan?: boolean
  /** Records infinities in masks. Without it they are refused. */
  allowInf?: boolean
  /** Default "roaring", as for the next two. */
  nanMaskMethod?: MaskMethod
  posInfMaskMethod?: MaskMethod
  negInfMaskMethod?: MaskMethod
  /** A mask of up to this many bytes is stored plain. Default 128. */
  smallMaskThresholdBytes?: number
}

/** Options of `decode`. */
export interface DecodeOptions extends CodecOptions {
  /** False leaves the stored stand-ins where NaNs and infinities were. Default true. */
  restoreNonFinite?: boolean
  /** Checks the hash of each frame that is read, and refuses an object with none. Default false. */
  verifyHash?: boolean
  /** The most that one packed or compressed object may decode to. Default 4 GiB. */
  maxBytes?: number
}

/** An offset and a count, in elements. */
export type RangePair = readonly [number | bigint, number | bigint]

/** Options of `decodeRange`. */
export interface DecodeRangeOptions extends DecodeOptions {
  /** Gives one part that holds every range. */
  join?: boolean
}

/** What `decodeRange` gives. */
export interface DecodeRangeResult {
  readonly descriptor: DataObjectDescriptor
  readonly parts: readonly TypedArray[]
}
