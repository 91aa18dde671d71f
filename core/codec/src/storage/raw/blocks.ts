// GGUF's blocks of 32 values. A product of a float16 and a small integer is exact in float32,
// so computing in doubles and rounding on the store gives the bits that float32 arithmetic gives.
import { halfAt, signed } from './scales.js'

/** What the 4-bit codes of IQ4_NL and IQ4_XS stand for. */
export const NONLINEAR_LEVELS = Int8Array.from([
  -127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113,
])
const LINEAR_LEVELS = Int8Array.from({ length: 16 }, (_, code) => code - 8)
/** Twice the values of a float4, but with no negative zero. */
const FLOAT4_LEVELS = Int8Array.of(0, 1, 2, 3, 4, 6, 8, 12, 0, -1, -2, -3, -4, -6, -8, -12)

/** Scales 32 codes: the low halves of 16 bytes, then the high halves. */
export function scaleNibbles(
  data: Uint8Array,
  at: number,
  levels: Int8Array,
  scale: number,
  out: Float32Array,
  to: number,
): void {
  for (let i = 0; i < 16; i++) {
    const byte = data[at + i]
    out[to + i] = scale * levels[byte & 15]
    out[to + i + 16] = scale * levels[byte >> 4]
  }
}

function wordAt(data: Uint8Array, at: number): number {
  return data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24)
}

/** A scale and 32 signed bytes. */
export function blockQ8_0(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scale = halfAt(data, at)
  for (let i = 0; i < 32; i++) out[to + i] = scale * signed(data[at + 2 + i])
}

/** A scale and 4-bit codes centred on 8. */
export function blockQ4_0(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  scaleNibbles(data, at + 2, LINEAR_LEVELS, halfAt(data, at), out, to)
}

/** A scale, a minimum and 4-bit codes. */
export function blockQ4_1(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scale = halfAt(data, at)
  const minimum = halfAt(data, at + 2)
  for (let i = 0; i < 16; i++) {
    const byte = data[at + 4 + i]
    out[to + i] = scale * (byte & 15) + minimum
    out[to + i + 16] = scale * (byte >> 4) + minimum
  }
}

/** A scale, the fifth bit of each code, and the low four; centred on 16. */
export function blockQ5_0(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scale = halfAt(data, at)
  const fifths = wordAt(data, at + 2)
  for (let i = 0; i < 16; i++) {
    const byte = data[at + 6 + i]
    out[to + i] = scale * (((byte & 15) | (((fifths >> i) & 1) << 4)) - 16)
    out[to + i + 16] = scale * (((byte >> 4) | ((fifths >> (i + 12)) & 16)) - 16)
  }
}

/** A scale, a minimum, the fifth bit of each code, and the low four. */
export function blockQ5_1(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scale = halfAt(data, at)
  const minimum = halfAt(data, at + 2)
  const fifths = wordAt(data, at + 4)
  for (let i = 0; i < 16; i++) {
    const byte = data[at + 8 + i]
    out[to + i] = scale * ((byte & 15) | (((fifths >> i) & 1) << 4)) + minimum
    out[to + i + 16] = scale * ((byte >> 4) | ((fifths >> (i + 12)) & 16)) + minimum
  }
}

/** A scale and 4-bit codes of unevenly spaced levels. */
export function blockIQ4_NL(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  scaleNibbles(data, at + 2, NONLINEAR_LEVELS, halfAt(data, at), out, to)
}

/** A shared exponent and float4 codes. */
export function blockMXFP4(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  scaleNibbles(data, at + 1, FLOAT4_LEVELS, 2 ** (data[at] - 128), out, to)
}
