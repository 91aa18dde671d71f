// zfp 1.0 as Tensogram uses it: one dimension of float64, with no header.
import { allocateOwned } from '#codec'
import { checkRange, choiceParam, damaged, integerParam, positiveParam, refused } from '../checks.js'
import type { Codec, CodecContext, Encoded } from '../codec.js'
import { BitReader, BitWriter } from './bits.js'
import {
  floorLog2,
  HEADER_BITS,
  MAX_BLOCK_BITS,
  MIN_EXPONENT,
  type Mode,
  readBlock,
  writeBlock,
} from './block.js'

/** Bits a value. Past 68 there is only padding. */
const MAX_RATE = 1024
const BLOCK_BYTES = 32

function modeOf({ params, dtype, packed, bitsPerSample }: CodecContext): Mode {
  if (dtype !== 'float64') throw refused(`zfp takes only float64, not ${dtype}: cast it, or use blosc2`)
  if (packed || bitsPerSample !== 64)
    throw refused('zfp takes plain values: leave out simple_packing and shuffle')
  const all = { maxPlanes: 64, minExponent: MIN_EXPONENT }
  switch (choiceParam(params, 'zfp_mode', ['fixed_rate', 'fixed_precision', 'fixed_accuracy'])) {
    case 'fixed_rate': {
      const rate = positiveParam(params, 'zfp_rate', MAX_RATE)
      return { ...all, blockBits: Math.max(HEADER_BITS, Math.round(4 * rate)) }
    }
    case 'fixed_precision':
      // To zfp, 0 means every plane.
      return { ...all, maxPlanes: Math.min(64, integerParam(params, 'zfp_precision', 0, 2 ** 32 - 1) || 64) }
    case 'fixed_accuracy':
      return { ...all, minExponent: floorLog2(positiveParam(params, 'zfp_tolerance', Number.MAX_VALUE)) }
  }
}

const isLittleEndian = ({ params }: CodecContext): boolean => params.byte_order !== 'big'

function encode(bytes: Uint8Array, context: CodecContext): Encoded {
  const mode = modeOf(context)
  const littleEndian = isLittleEndian(context)
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const blocks = Math.ceil(bytes.length / BLOCK_BYTES)
  const writer = new BitWriter(blocks * (mode.blockBits ?? HEADER_BITS + 4 * mode.maxPlanes + 3))
  const values = new Float64Array(4)
  for (let block = 0; block < blocks; block++) {
    const count = Math.min(4, bytes.length / 8 - 4 * block)
    for (let i = 0; i < count; i++) {
      values[i] = view.getFloat64(block * BLOCK_BYTES + 8 * i, littleEndian)
      if (!Number.isFinite(values[i])) {
        const found = `element ${4 * block + i} is ${values[i]}`
        throw refused(`zfp takes only finite values, and ${found}: mask it with allowNan or allowInf`)
      }
    }
    // zfp's own way to fill the last block.
    for (let i = count; i < 4; i++) values[i] = values[i === 3 ? 0 : i - 1]
    writeBlock(writer, values, mode)
    if (mode.blockBits) writer.position = (block + 1) * mode.blockBits
  }
  return { bytes: writer.finish() }
}

function decodeRange(bytes: Uint8Array, context: CodecContext, start: number, length: number): Uint8Array {
  const mode = modeOf(context)
  checkRange(context, start, length)
  const { blockBits } = mode
  const blocks = Math.ceil(context.decodedLength / BLOCK_BYTES)
  const bits = bytes.length * 8
  if (bits < blocks * (blockBits ?? 1) || bits >= blocks * (blockBits ?? MAX_BLOCK_BITS) + 64) {
    throw damaged('zfp', `${bytes.length} bytes cannot be ${context.decodedLength / 8} values in this mode`)
  }

  const first = Math.floor(start / BLOCK_BYTES)
  const end = Math.ceil((start + length) / BLOCK_BYTES)
  const output = allocateOwned((end - first) * BLOCK_BYTES)
  const view = new DataView(output.buffer, output.byteOffset, output.length)
  const littleEndian = isLittleEndian(context)
  const reader = new BitReader(bytes)
  const values = new Float64Array(4)
  // Only at a fixed rate is a block's place known without reading those before it.
  for (let block = blockBits ? first : 0; block < end; block++) {
    if (blockBits) reader.position = block * blockBits
    readBlock(reader, values, mode)
    if (reader.position > bits) throw damaged('zfp', 'it ends before the last value')
    if (block < first) continue
    for (let i = 0; i < 4; i++)
      view.setFloat64((block - first) * BLOCK_BYTES + 8 * i, values[i], littleEndian)
  }
  if (!blockBits && end === blocks && bits - reader.position >= 64) {
    throw damaged('zfp', 'it goes on after the last value')
  }
  return output.subarray(start % BLOCK_BYTES, (start % BLOCK_BYTES) + length)
}

function decode(bytes: Uint8Array, context: CodecContext): Uint8Array {
  return decodeRange(bytes, context, 0, context.decodedLength)
}

/** Lossy, for finite float64 values in the descriptor's `byte_order`. */
export const zfp = { encode, decode, decodeRange } satisfies Codec
