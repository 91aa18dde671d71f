/** Fills `out` with the values that `data` stands for. */
export type Decoder = (data: Uint8Array, out: Float32Array) => void

/** How a float of 8 bits or fewer spends them. `special` is what it gives up for infinity and NaN. */
interface Minifloat {
  exponentBits: number
  fractionBits: number
  bias: number
  special: 'topExponent' | 'allOnes' | 'negativeZero' | 'nothing'
}

const SIGN = 0x80000000
const INFINITY = 0x7f800000
const QUIET_NAN = 0x7fc00000

function bitsOf(value: number): number {
  return new Uint32Array(Float32Array.of(value).buffer)[0]
}

/** As float32 bits, since a JavaScript number need not keep the sign of a NaN. */
function widen(code: number, { exponentBits, fractionBits, bias, special }: Minifloat): number {
  const signBit = 1 << (exponentBits + fractionBits)
  const sign = code & signBit ? SIGN : 0
  const magnitude = code & (signBit - 1)
  const exponent = magnitude >> fractionBits
  const fraction = magnitude & ((1 << fractionBits) - 1)
  if (special === 'negativeZero' && code === signBit) return sign | QUIET_NAN
  if (special === 'allOnes' && magnitude === signBit - 1) return sign | QUIET_NAN
  if (special === 'topExponent' && exponent === (1 << exponentBits) - 1)
    return sign | (fraction ? QUIET_NAN : INFINITY)
  const significand = exponent ? (1 << fractionBits) + fraction : fraction
  return sign | bitsOf(significand * 2 ** (Math.max(exponent, 1) - bias - fractionBits))
}

function wordsOf(out: Float32Array): Uint32Array {
  return new Uint32Array(out.buffer, out.byteOffset, out.length)
}

function byteDecoder(bitsFor: (code: number) => number): Decoder {
  let known: Uint32Array | undefined
  return (data, out) => {
    known ??= Uint32Array.from({ length: 256 }, (_, code) => bitsFor(code))
    const table = known
    const words = wordsOf(out)
    for (let i = 0; i < words.length; i++) words[i] = table[data[i]]
  }
}

/** The decoder of a signed 8-bit float. */
export function float8(exponentBits: number, bias: number, special: Minifloat['special']): Decoder {
  return byteDecoder((code) => widen(code, { exponentBits, fractionBits: 7 - exponentBits, bias, special }))
}

/** No sign: five bits of exponent and three of fraction. */
export const decodeE5M3: Decoder = byteDecoder((code) =>
  widen(code, { exponentBits: 5, fractionBits: 3, bias: 15, special: 'allOnes' }),
)

/** A bare exponent: no sign, no fraction and no zero. */
export const decodeE8M0: Decoder = byteDecoder((code) =>
  code === 255 ? QUIET_NAN : bitsOf(2 ** (code - 127)),
)

/** Two values to a byte, the first in the low bits. */
export function decodeE2M1(data: Uint8Array, out: Float32Array): void {
  const format: Minifloat = { exponentBits: 2, fractionBits: 1, bias: 1, special: 'nothing' }
  const table = Uint32Array.from({ length: 16 }, (_, code) => widen(code, format))
  const words = wordsOf(out)
  for (let i = 0; i < words.length; i++) words[i] = table[(data[i >>> 1] >> (4 * (i & 1))) & 15]
}
