/** The digits of a decimal, as written. */
export interface DecimalDigits {
  negative: boolean
  whole: string
  fraction: string
}

/** Splits the valid text of a decimal, with or without its `m`. */
export function splitDecimal(text: string): DecimalDigits {
  const [whole, fraction = ''] = text.replace(/[-+_m]/g, '').split('.')
  return { negative: text.startsWith('-'), whole, fraction }
}

/** Arrow's two's-complement words for decimals by row, where a hole is a null. */
export function decimalWords(
  decimals: readonly DecimalDigits[],
  length: number,
  scale: number,
  bits: number,
): Uint32Array {
  const stride = bits / 64
  const longs = new BigInt64Array(length * stride)
  decimals.forEach(({ negative, whole, fraction }, row) => {
    let value = BigInt(`${negative ? '-' : ''}0${whole}${fraction.padEnd(scale, '0')}`)
    for (let at = row * stride; at < (row + 1) * stride; at++, value >>= 64n) longs[at] = value
  })
  return new Uint32Array(longs.buffer)
}

/** The text of the Arrow decimal in `stride` words from `start`. */
export function spellDecimal(words: Uint32Array, start: number, stride: number, scale: number): string {
  let value = BigInt(words[start + stride - 1] | 0)
  for (let at = start + stride - 2; at >= start; at--) value = (value << 32n) | BigInt(words[at])
  if (scale <= 0) return `${value * 10n ** BigInt(-scale)}m`
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0')
  return `${value < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}m`
}
