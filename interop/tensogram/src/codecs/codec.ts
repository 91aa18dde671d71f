/** What a codec is told about the bytes that it compresses or restores. */
export interface CodecContext {
  /** The descriptor's keys, as written by the user or read from a file: unchecked. */
  readonly params: Readonly<Record<string, unknown>>
  /** The length of the bytes before compression. */
  readonly decodedLength: number
  /** The bytes of one element as the compressor sees it, after packing and shuffling. */
  readonly elementSize: number
  /** The bits of one sample as the compressor sees it, after packing and shuffling. */
  readonly bitsPerSample: number
  /** Whether the bytes come from `simple_packing`. */
  readonly packed: boolean
  /** The descriptor's `dtype`. */
  readonly dtype: string
}

/** Compressed bytes, and the keys that the descriptor needs for them to be read. */
export interface Encoded {
  readonly bytes: Uint8Array
  readonly params?: Readonly<Record<string, unknown>>
}

/** One stage of the pipeline, as pure functions over bytes. */
export interface Codec {
  encode(bytes: Uint8Array, context: CodecContext): Encoded
  /** Restores exactly `context.decodedLength` bytes. */
  decode(bytes: Uint8Array, context: CodecContext): Uint8Array
  /** Restores a part of the decoded bytes without the rest. */
  decodeRange?(bytes: Uint8Array, context: CodecContext, byteStart: number, byteLength: number): Uint8Array
}
