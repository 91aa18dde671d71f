// `rle` and `roaring` as compressions of the bitmask dtype: a big-endian u32 count of bits, then the mask.
import { allocateOwned } from '#codec'
import type { Codec } from '../codecs/codec.js'
import { CompressionError, EncodingError } from '../errors.js'
import { decodeRle, encodeRle } from './rle.js'
import { decodeRoaring, encodeRoaring } from './roaring.js'

type Transform = (bytes: Uint8Array, count: number) => Uint8Array

const PREFIX = 4
const MAX_BITS = 2 ** 32 - 1

function bitmaskCodec(name: string, encodeBits: Transform, decodeBits: Transform): Codec {
  return {
    encode(bytes, { dtype }) {
      if (dtype !== 'bitmask') {
        throw new EncodingError(`${name} compresses only the bitmask dtype, not ${dtype}: use zstd or lz4`)
      }
      const count = 8 * bytes.length
      if (count > MAX_BITS) throw new EncodingError(`${name} holds at most ${MAX_BITS} bits: use zstd or lz4`)
      const body = encodeBits(bytes, count)
      const framed = allocateOwned(PREFIX + body.length)
      new DataView(framed.buffer, framed.byteOffset).setUint32(0, count)
      framed.set(body, PREFIX)
      return { bytes: framed }
    },
    decode(bytes, { decodedLength }) {
      if (bytes.length < PREFIX)
        throw new CompressionError(`the ${name} payload ends before its count of bits`)
      const count = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0)
      if (Math.ceil(count / 8) !== decodedLength) {
        throw new CompressionError(
          `the ${name} payload holds ${count} bits, and ${decodedLength} bytes were declared`,
        )
      }
      return decodeBits(bytes.subarray(PREFIX), count)
    },
  }
}

/** The `rle` compression of a bitmask. */
export const rle: Codec = bitmaskCodec('rle', encodeRle, decodeRle)

/** The `roaring` compression of a bitmask. */
export const roaring: Codec = bitmaskCodec('roaring', encodeRoaring, decodeRoaring)
