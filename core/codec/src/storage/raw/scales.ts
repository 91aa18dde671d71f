import { tensor } from '../../values/tensor.js'

let halves: Float32Array | undefined

/** The little-endian float16 at a position, which need not be aligned. */
export function halfAt(data: Uint8Array, at: number): number {
  halves ??= everyHalf()
  return halves[data[at] | (data[at + 1] << 8)]
}

function everyHalf(): Float32Array {
  const bits = new Uint16Array(2 ** 16).map((_, i) => i)
  return tensor(bits, undefined, 'float16').cast('float32').data
}

/** A byte as a two's complement number. */
export function signed(byte: number): number {
  return (byte << 24) >> 24
}
