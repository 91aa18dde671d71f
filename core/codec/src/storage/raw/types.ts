import { describe, TensoError } from '../../errors.js'
import { checkedSize } from '../../values/tensor.js'
import { blockIQ4_NL, blockMXFP4, blockQ4_0, blockQ4_1, blockQ5_0, blockQ5_1, blockQ8_0 } from './blocks.js'
import { type Decoder, decodeE2M1, decodeE5M3, decodeE8M0, float8 } from './minifloats.js'
import { blockIQ4_XS, blockQ2_K, blockQ3_K, blockQ4_K, blockQ5_K, blockQ6_K } from './superblocks.js'

/** A type that no typed array holds: `elements` values take `bytes` bytes. */
export interface RawType {
  readonly elements: number
  readonly bytes: number
  /** Whether each row is a whole number of blocks, as in GGUF. */
  readonly byRow: boolean
  readonly decode?: Decoder
}

type BlockDecoder = (data: Uint8Array, at: number, out: Float32Array, to: number) => void

function packed(elements: number, bytes: number, decode?: Decoder): RawType {
  return { elements, bytes, byRow: false, decode }
}

function blocks(elements: number, bytes: number, decodeBlock?: BlockDecoder): RawType {
  if (!decodeBlock) return { elements, bytes, byRow: true }
  const decode: Decoder = (data, out) => {
    for (let at = 0, to = 0; to < out.length; at += bytes, to += elements) decodeBlock(data, at, out, to)
  }
  return { elements, bytes, byRow: true, decode }
}

/** Small floats by the names of ml_dtypes, and blocks by those of GGUF. */
export const RAW_TYPES: ReadonlyMap<string, RawType> = new Map(
  Object.entries({
    float8_e3m4: packed(1, 1, float8(3, 3, 'topExponent')),
    float8_e4m3: packed(1, 1, float8(4, 7, 'topExponent')),
    float8_e4m3fn: packed(1, 1, float8(4, 7, 'allOnes')),
    float8_e4m3fnuz: packed(1, 1, float8(4, 8, 'negativeZero')),
    float8_e4m3b11fnuz: packed(1, 1, float8(4, 11, 'negativeZero')),
    float8_e5m2: packed(1, 1, float8(5, 15, 'topExponent')),
    float8_e5m2fnuz: packed(1, 1, float8(5, 16, 'negativeZero')),
    float8_e5m3fnu: packed(1, 1, decodeE5M3),
    float8_e8m0fnu: packed(1, 1, decodeE8M0),
    float6_e2m3fn: packed(4, 3),
    float6_e3m2fn: packed(4, 3),
    float4_e2m1fn: packed(2, 1, decodeE2M1),
    Q1_0: blocks(128, 18),
    Q4_0: blocks(32, 18, blockQ4_0),
    Q4_1: blocks(32, 20, blockQ4_1),
    Q5_0: blocks(32, 22, blockQ5_0),
    Q5_1: blocks(32, 24, blockQ5_1),
    Q8_0: blocks(32, 34, blockQ8_0),
    // The size that Python's gguf writes. In ggml it is 36, but ggml never stores this type.
    Q8_1: blocks(32, 40),
    Q2_K: blocks(256, 84, blockQ2_K),
    Q3_K: blocks(256, 110, blockQ3_K),
    Q4_K: blocks(256, 144, blockQ4_K),
    Q5_K: blocks(256, 176, blockQ5_K),
    Q6_K: blocks(256, 210, blockQ6_K),
    Q8_K: blocks(256, 292),
    IQ1_S: blocks(256, 50),
    IQ1_M: blocks(256, 56),
    IQ2_XXS: blocks(256, 66),
    IQ2_XS: blocks(256, 74),
    IQ2_S: blocks(256, 82),
    IQ3_XXS: blocks(256, 98),
    IQ3_S: blocks(256, 110),
    IQ4_NL: blocks(32, 18, blockIQ4_NL),
    IQ4_XS: blocks(256, 136, blockIQ4_XS),
    TQ1_0: blocks(256, 54),
    TQ2_0: blocks(256, 66),
    MXFP4: blocks(32, 17, blockMXFP4),
    NVFP4: blocks(64, 36),
  }),
)

/** Whether a `RawTensor` can have this dtype. */
export function isRawDType(dtype: string): boolean {
  return RAW_TYPES.has(dtype)
}

/** The stored size of a raw tensor. Throws `INVALID_SHAPE` if its rows are not whole blocks. */
export function rawByteLength(dtype: string, shape: readonly number[]): number {
  const type = RAW_TYPES.get(dtype)
  if (!type) {
    const found = typeof dtype === 'string' ? JSON.stringify(dtype) : describe(dtype)
    const known = [...RAW_TYPES.keys()].join(', ')
    throw new TensoError('INVALID_DTYPE', `the raw dtype is ${found}: expected one of ${known}`)
  }
  const size = checkedSize(shape)
  if (type.byRow && (shape.at(-1) ?? 1) % type.elements !== 0) {
    const expected = `the last dimension to be a multiple of ${type.elements}`
    throw new TensoError('INVALID_SHAPE', `${dtype} has shape [${shape.join(', ')}]: expected ${expected}`)
  }
  return Math.ceil((size / type.elements) * type.bytes)
}
