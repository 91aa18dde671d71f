// These work on bits, since a NaN that passes through a number may lose its sign and payload.

/** The bits of each float, over the same memory. */
export function bitsOf(values: Float32Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length)
}

/** See `Kernels.narrow`. */
export function narrow(values: Float32Array, halves: Uint16Array, bfloat: boolean): void {
  const words = bitsOf(values)
  for (let i = 0; i < words.length; i++) {
    const magnitude = words[i] & 0x7fffffff
    halves[i] = ((words[i] >> 16) & 0x8000) | (bfloat ? toBfloat16(magnitude) : toFloat16(magnitude))
  }
}

/** See `Kernels.widen`. */
export function widen(halves: Uint16Array, values: Float32Array, bfloat: boolean): void {
  const words = bitsOf(values)
  for (let i = 0; i < halves.length; i++) {
    const half = halves[i]
    const magnitude = half & 0x7fff
    if (bfloat) words[i] = half << 16
    else if (magnitude < 0x400) values[i] = magnitude * (half & 0x8000 ? -(2 ** -24) : 2 ** -24)
    else
      words[i] =
        ((half & 0x8000) << 16) | ((magnitude << 13) + (magnitude < 0x7c00 ? 0x38000000 : 0x70000000))
  }
}

function toBfloat16(magnitude: number): number {
  return magnitude > 0x7f800000 ? 0x7fc0 : shiftRounding(magnitude, 16)
}

function toFloat16(magnitude: number): number {
  if (magnitude > 0x7f800000) return 0x7c00 | ((magnitude >> 13) & 0x3ff || 1)
  if (magnitude >= 0x47800000) return 0x7c00
  if (magnitude >= 0x38800000) return shiftRounding(magnitude - 0x38000000, 13)
  return magnitude < 0x33000000
    ? 0
    : shiftRounding((magnitude & 0x7fffff) | 0x800000, 126 - (magnitude >> 23))
}

/** Drops the low bits, rounding to nearest even. */
function shiftRounding(bits: number, shift: number): number {
  return (bits + (1 << (shift - 1)) - 1 + ((bits >> shift) & 1)) >> shift
}
