// The ways in which a mask is stored.
import type { Codec, CodecContext } from '../codecs/codec.js'
import { CompressionError } from '../errors.js'
import { decodeRle, encodeRle } from './rle.js'
import { decodeRoaring, encodeRoaring } from './roaring.js'

/** The values of a mask's `method`. */
export const MASK_METHODS: readonly MaskMethod[] = ['none', 'rle', 'roaring', 'lz4', 'zstd', 'blosc2']

/** How the places of NaNs or infinities are stored. */
export type MaskMethod = 'none' | 'rle' | 'roaring' | 'lz4' | 'zstd' | 'blosc2'

/** The payload compressions that masks borrow. */
export type MaskCodecs = Readonly<Record<'lz4' | 'zstd' | 'blosc2', Codec>>

/** Whether a value names a method. */
export function isMaskMethod(value: unknown): value is MaskMethod {
  return MASK_METHODS.some((method) => method === value)
}

/** Stores a mask of `count` bits. */
export function encodeMask(
  mask: Uint8Array,
  count: number,
  method: MaskMethod,
  codecs: MaskCodecs,
): Uint8Array {
  if (method === 'none') return mask
  if (method === 'rle') return encodeRle(mask, count)
  if (method === 'roaring') return encodeRoaring(mask, count)
  return codecs[method].encode(mask, contextOf(count)).bytes
}

/** Reads a mask of `count` bits, which the caller has bounded. With `none`, the result is `bytes` itself. */
export function decodeMask(bytes: Uint8Array, count: number, method: string, codecs: MaskCodecs): Uint8Array {
  if (!isMaskMethod(method)) {
    throw new CompressionError(
      `unknown mask method ${JSON.stringify(method)}: expected ${MASK_METHODS.join(', ')}`,
    )
  }
  if (method === 'rle') return decodeRle(bytes, count)
  if (method === 'roaring') return decodeRoaring(bytes, count)
  const context = contextOf(count)
  const mask = method === 'none' ? bytes : codecs[method].decode(bytes, context)
  if (mask.length === context.decodedLength) return mask
  throw new CompressionError(
    `a mask of ${count} bits takes ${context.decodedLength} bytes, not ${mask.length}`,
  )
}

function contextOf(count: number): CodecContext {
  const decodedLength = Math.ceil(count / 8)
  return { params: {}, decodedLength, elementSize: 1, bitsPerSample: 8, packed: false, dtype: 'uint8' }
}
