import { integerParam, refused } from '../checks.js'
import type { CodecContext } from '../codec.js'

const SIGNED = 1
const BIG_ENDIAN = 4
const PREDICTOR = 8
const RESTRICTED = 16
const PADDED = 32
const ANY_EVEN_BLOCK = 64

/** A run of zero blocks never crosses a multiple of this many blocks. */
export const SEGMENT = 64
/** The unary code for zero blocks up to the end of the segment. */
export const REST_OF_SEGMENT = 4

/** The shape of an szip stream. */
export interface Layout {
  readonly bits: number
  readonly sampleBytes: number
  readonly sampleCount: number
  readonly blockSize: number
  /** The samples from one reference sample to the next. */
  readonly intervalSize: number
  /** The bits that say how a block is coded. */
  readonly idBits: number
  readonly predicts: boolean
  /** Flipping this bit orders signed samples as unsigned ones; 0 if they are unsigned. */
  readonly signBit: number
  readonly littleEndian: boolean
  /** Whether each interval starts on a byte. */
  readonly padded: boolean
}

/** Checks the descriptor's szip keys, for `byteLength` bytes of samples. */
export function layoutOf(context: CodecContext, byteLength: number): Layout {
  const { params, bitsPerSample: bits, packed, dtype } = context
  if (dtype === 'bitmask') throw refused('szip does not take a bitmask: use rle or roaring')
  if (![8, 16, 24, 32].includes(bits)) {
    const advice = packed
      ? 'Tensogram loses values at other widths, so change sp_bits_per_value'
      : 'add simple_packing or the shuffle filter'
    throw refused(`szip takes samples of 8, 16, 24 or 32 bits, not ${bits}: ${advice}`)
  }
  const flags = integerParam(params, 'szip_flags', 0, 127)
  if (flags & RESTRICTED) throw refused('szip_flags has 16 set, which is for samples of up to 4 bits')
  const blockSize = integerParam(params, 'szip_block_size', 2, 256)
  if (flags & ANY_EVEN_BLOCK ? blockSize % 2 : ![8, 16, 32, 64].includes(blockSize)) {
    throw refused(`szip_block_size is ${blockSize}: expected 8, 16, 32 or 64`)
  }
  const sampleBytes = bits / 8
  if (byteLength % sampleBytes) throw refused(`${byteLength} bytes are not whole ${bits}-bit samples`)
  return {
    bits,
    sampleBytes,
    sampleCount: byteLength / sampleBytes,
    blockSize,
    intervalSize: blockSize * integerParam(params, 'szip_rsi', 1, 4096),
    idBits: bits > 16 ? 5 : bits > 8 ? 4 : 3,
    predicts: (flags & PREDICTOR) !== 0,
    signBit: flags & SIGNED ? 1 << (bits - 1) : 0,
    littleEndian: !packed && !(flags & BIG_ENDIAN),
    padded: (flags & PADDED) !== 0,
  }
}
