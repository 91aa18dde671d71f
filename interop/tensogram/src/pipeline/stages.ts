// What a descriptor asks of the pipeline, checked.

import { blosc2 } from '../codecs/blosc2/index.js'
import type { Codec, CodecContext } from '../codecs/codec.js'
import { packedLength, readPackingParams } from '../codecs/packing.js'
import type { SimplePackingParams } from '../codecs/packing-params.js'
import { readShuffleSize } from '../codecs/shuffle.js'
import { szip } from '../codecs/szip/index.js'
import { zfp } from '../codecs/zfp/index.js'
import { DTYPE_BYTE_WIDTH, shapeElementCount } from '../dtypes.js'
import { badArgument, CompressionError, EncodingError } from '../errors.js'
import { rle, roaring } from '../masks/index.js'
import type { CodecOptions, DataObjectDescriptor } from '../types.js'
import { decodedLength } from '../wire/index.js'
import { lz4, zstd } from './general.js'

/** The compressions that need no plug-in. */
export const BUILT_IN = { szip, zstd, lz4, blosc2, zfp, rle, roaring } satisfies Record<string, Codec>

/** The stages before compression, and what they hand to it. */
export interface Stages {
  packing: SimplePackingParams | undefined
  shuffleSize: number | undefined
  context: CodecContext
}

const unsupported = { code: 'UNSUPPORTED' }

/** Whether the values are packed. Refuses any other encoding, and packing of any other dtype. */
export function isPacked({ encoding, dtype }: DataObjectDescriptor): boolean {
  if (encoding === 'none') return false
  if (encoding !== 'simple_packing') {
    throw new EncodingError(`unknown encoding "${encoding}": expected none or simple_packing`, unsupported)
  }
  if (dtype !== 'float64')
    throw new EncodingError(`simple_packing takes only float64, not ${dtype}: cast the values`)
  return true
}

export function stagesOf(descriptor: DataObjectDescriptor): Stages {
  const { dtype, filter, shape, compression } = descriptor
  if (filter !== 'none' && filter !== 'shuffle') {
    throw new EncodingError(`unknown filter "${filter}": expected none or shuffle`, unsupported)
  }
  const packing = isPacked(descriptor) ? readPackingParams(descriptor) : undefined
  const shuffleSize = filter === 'shuffle' ? readShuffleSize(descriptor) : undefined
  if ((compression === 'zfp' || compression === 'sz3') && (dtype !== 'float64' || packing || shuffleSize)) {
    const found = dtype === 'float64' ? 'packed or shuffled bytes' : dtype
    throw new EncodingError(`${compression} takes only plain float64 values, not ${found}`)
  }
  const bitsPerSample = packing?.sp_bits_per_value ?? 8 * (shuffleSize ? 1 : DTYPE_BYTE_WIDTH[dtype] || 1)
  const context = {
    params: descriptor,
    decodedLength: packing
      ? packedLength(shapeElementCount(shape), bitsPerSample)
      : decodedLength(descriptor),
    elementSize: Math.max(1, Math.ceil(bitsPerSample / 8)),
    bitsPerSample,
    packed: packing !== undefined,
    dtype,
  }
  return { packing, shuffleSize, context }
}

/** An object's codec; undefined if it is not compressed. */
export function codecOf(descriptor: DataObjectDescriptor, { codecs = {} }: CodecOptions): Codec | undefined {
  const name = descriptor.compression
  if (name === 'none') return undefined
  if (Object.hasOwn(codecs, name)) {
    if (typeof codecs[name]?.decode === 'function') return codecs[name]
    throw badArgument(`codecs.${name}`, codecs[name], 'an object with encode and decode')
  }
  if (Object.hasOwn(BUILT_IN, name)) return BUILT_IN[name as keyof typeof BUILT_IN]
  const advice = `use ${Object.keys(BUILT_IN).join(', ')}, or plug a codec in with the option codecs`
  if (name === 'sz3') throw new CompressionError(`sz3 is not built in: ${advice}`, unsupported)
  throw new EncodingError(`unknown compression "${name}": ${advice}`, unsupported)
}
