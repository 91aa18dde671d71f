// Blosc2: blocks that are shuffled and compressed one by one, in a contiguous frame.
import { choiceParam, integerParam } from '../checks.js'
import type { Codec, CodecContext, Encoded } from '../codec.js'
import { readFrame } from './read.js'
import { COMPRESSORS } from './streams.js'
import { writeFrame } from './write.js'

function encode(bytes: Uint8Array, { params, elementSize }: CodecContext): Encoded {
  const asked = choiceParam(params, 'blosc2_codec', Object.keys(COMPRESSORS), 'lz4')
  const compressor = COMPRESSORS[asked]
  const level = integerParam(params, 'blosc2_clevel', 0, 9, 5)
  const frame = writeFrame(bytes, { compressor, level, typeSize: Math.max(1, Math.ceil(elementSize)) })
  return compressor.name === asked
    ? { bytes: frame }
    : { bytes: frame, params: { blosc2_codec: compressor.name } }
}

function decode(bytes: Uint8Array, context: CodecContext): Uint8Array {
  return readFrame(bytes, context, 0, context.decodedLength)
}

/** Lossless. `lz4hc` and `blosclz` are read, and are written and recorded as `lz4`. */
export const blosc2 = { encode, decode, decodeRange: readFrame } satisfies Codec
