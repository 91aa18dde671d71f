// The two general-purpose compressions, as Tensogram frames them.
import { allocateOwned, compressBlock, inflateBlock, readUint32 } from '#codec'
import type { Codec } from '../codecs/codec.js'
import { zstdEngine } from '../codecs/zstd-engine.js'
import { CompressionError, MetadataError } from '../errors.js'

const SIZE_BYTES = 4
const MAX_LZ4_INPUT = 0x7e00_0000
/** No byte of a block gives more bytes than this. */
const MAX_LZ4_RATIO = 255

/** One zstd frame. */
export const zstd: Codec = {
  encode(bytes, { params: { zstd_level: level = 3 } }) {
    if (typeof level !== 'number' || !Number.isInteger(level))
      throw new MetadataError('zstd_level must be an integer')
    return { bytes: zstdEngine().compress(bytes, level) }
  },
  decode: (bytes, { decodedLength }) => zstdEngine().decompress(bytes, { size: decodedLength }),
}

/** A little-endian u32 size, and one LZ4 block. */
export const lz4: Codec = {
  encode(bytes) {
    const framed = new Uint8Array(SIZE_BYTES + bytes.length + Math.ceil(bytes.length / MAX_LZ4_RATIO) + 16)
    const length =
      bytes.length > MAX_LZ4_INPUT ? undefined : compressBlock(bytes, framed.subarray(SIZE_BYTES))
    if (length === undefined) {
      throw new CompressionError(`lz4 holds at most ${MAX_LZ4_INPUT} bytes, not ${bytes.length}: use zstd`, {
        code: 'LIMIT_EXCEEDED',
      })
    }
    new DataView(framed.buffer).setUint32(0, bytes.length, true)
    return { bytes: framed.subarray(0, SIZE_BYTES + length) }
  },
  decode(bytes, { decodedLength }) {
    const block = bytes.subarray(SIZE_BYTES)
    const fits = bytes.length >= SIZE_BYTES && decodedLength <= block.length * MAX_LZ4_RATIO
    if (fits && readUint32(bytes, 0) === decodedLength) {
      const values = allocateOwned(decodedLength)
      if (inflateBlock(block, values, 0) === decodedLength) return values
    }
    throw new CompressionError(`the lz4 payload does not hold the ${decodedLength} bytes that were declared`)
  },
}
