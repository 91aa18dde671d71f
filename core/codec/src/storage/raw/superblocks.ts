// GGUF's blocks of 256 values, in groups of 16 or 32 whose scales are themselves quantized.
import { NONLINEAR_LEVELS, scaleNibbles } from './blocks.js'
import { halfAt, signed } from './scales.js'

/** Where a group's 2-bit codes start. Each run of 32 bytes holds 128 values, two bits of every byte at a time. */
function pairsStart(group: number): number {
  return 32 * (group >> 3) + 16 * (group & 1)
}

/** 16 bytes of 4-bit scales and minimums, 64 of codes, then the scale of each kind. */
export function blockQ2_K(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scaleUnit = halfAt(data, at + 80)
  const minimumUnit = halfAt(data, at + 82)
  for (let group = 0; group < 16; group++, to += 16) {
    const scale = scaleUnit * (data[at + group] & 15)
    const minimum = minimumUnit * (data[at + group] >> 4)
    const codes = at + 16 + pairsStart(group)
    const shift = group & 6
    for (let i = 0; i < 16; i++) out[to + i] = scale * ((data[codes + i] >> shift) & 3) - minimum
  }
}

/** 32 bytes of third bits, 64 of low bits, 12 of 6-bit scales, then their scale. */
export function blockQ3_K(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const unit = halfAt(data, at + 108)
  for (let group = 0; group < 16; group++, to += 16) {
    const low = (data[at + 96 + (group & 7)] >> (4 * (group >> 3))) & 15
    const high = (data[at + 104 + (group & 3)] >> (2 * (group >> 2))) & 3
    const scale = unit * ((low | (high << 4)) - 32)
    const codes = at + 32 + pairsStart(group)
    const thirds = at + 16 * (group & 1)
    for (let i = 0; i < 16; i++) {
      const code = ((data[codes + i] >> (group & 6)) & 3) | (((data[thirds + i] >> (group >> 1)) & 1) << 2)
      out[to + i] = scale * (code - 4)
    }
  }
}

/** Of the 12 bytes at `at`, a group's 6-bit scale (`kind` 0) or minimum (`kind` 4). */
function sixBits(data: Uint8Array, at: number, group: number, kind: 0 | 4): number {
  const byte = data[at + kind + (group & 3)]
  return group < 4 ? byte & 63 : ((data[at + 4 + group] >> kind) & 15) | ((byte >> 6) << 4)
}

/** The scales of the scales and of the minimums, 12 bytes of those, then 128 of codes. */
export function blockQ4_K(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scaleUnit = halfAt(data, at)
  const minimumUnit = halfAt(data, at + 2)
  for (let group = 0; group < 8; group++, to += 32) {
    const scale = scaleUnit * sixBits(data, at + 4, group, 0)
    const minimum = minimumUnit * sixBits(data, at + 4, group, 4)
    const codes = at + 16 + 32 * (group >> 1)
    const shift = 4 * (group & 1)
    for (let i = 0; i < 32; i++) out[to + i] = scale * ((data[codes + i] >> shift) & 15) - minimum
  }
}

/** As Q4_K, with 32 bytes of fifth bits before the codes. */
export function blockQ5_K(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const scaleUnit = halfAt(data, at)
  const minimumUnit = halfAt(data, at + 2)
  for (let group = 0; group < 8; group++, to += 32) {
    const scale = scaleUnit * sixBits(data, at + 4, group, 0)
    const minimum = minimumUnit * sixBits(data, at + 4, group, 4)
    const codes = at + 48 + 32 * (group >> 1)
    const shift = 4 * (group & 1)
    for (let i = 0; i < 32; i++) {
      const code = ((data[codes + i] >> shift) & 15) | (((data[at + 16 + i] >> group) & 1) << 4)
      out[to + i] = scale * code - minimum
    }
  }
}

/** 128 bytes of low bits, 64 of high bits, 16 signed scales, then their scale. */
export function blockQ6_K(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const unit = halfAt(data, at + 208)
  for (let group = 0; group < 16; group++, to += 16) {
    const scale = unit * signed(data[at + 192 + group])
    const lows = at + 64 * (group >> 3) + 16 * (group & 3)
    const highs = at + 128 + pairsStart(group)
    for (let i = 0; i < 16; i++) {
      const code = ((data[lows + i] >> (group & 4)) & 15) | (((data[highs + i] >> (group & 6)) & 3) << 4)
      out[to + i] = scale * (code - 32)
    }
  }
}

/** The scale of the scales, their high bits, their low bits, then eight groups coded as in IQ4_NL. */
export function blockIQ4_XS(data: Uint8Array, at: number, out: Float32Array, to: number): void {
  const unit = halfAt(data, at)
  for (let group = 0; group < 8; group++) {
    const high = (data[at + 2 + (group >> 2)] >> (2 * (group & 3))) & 3
    const low = (data[at + 4 + (group >> 1)] >> (4 * (group & 1))) & 15
    const scale = unit * ((low | (high << 4)) - 32)
    scaleNibbles(data, at + 8 + 16 * group, NONLINEAR_LEVELS, scale, out, to + 32 * group)
  }
}
