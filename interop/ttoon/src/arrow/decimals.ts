// Between the valid text of a decimal, without its `m`, and Arrow's two's-complement words.

/** The digits of a decimal on each side of its point. */
export function splitDecimal(decimal: string): { whole: string; fraction: string } {
  const start = decimal[0] === '-' || decimal[0] === '+' ? 1 : 0
  const point = decimal.indexOf('.')
  if (point < 0) return { whole: decimal.slice(start), fraction: '' }
  return { whole: decimal.slice(start, point), fraction: decimal.slice(point + 1) }
}

/** The words of decimals by row, where a hole is a null. */
export function decimalWords(
  decimals: readonly string[],
  length: number,
  scale: number,
  bits: number,
): Uint32Array {
  const stride = bits / 64
  const longs = new BigInt64Array(length * stride)
  const powers = Array.from({ length: scale + 1 }, (_, power) => 10n ** BigInt(power))
  decimals.forEach((decimal, row) => {
    let value = BigInt(decimal.replace('.', '')) * powers[scale - splitDecimal(decimal).fraction.length]
    for (let at = row * stride; at < (row + 1) * stride; at++, value >>= 64n) longs[at] = value
  })
  return new Uint32Array(longs.buffer)
}

/** The text, with its `m`, of the Arrow decimal in `stride` words from `start`. */
export function spellDecimal(words: Uint32Array, start: number, stride: number, scale: number): string {
  const value = unscaled(words, start, stride)
  if (scale <= 0) return `${value}${Number(value) === 0 ? '' : '0'.repeat(-scale)}m`
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0')
  return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}m`
}

/** A number while that is exact, since a bigint costs an allocation for each step. */
function unscaled(words: Uint32Array, start: number, stride: number): number | bigint {
  const last = start + stride - 1
  let number = words[last] | 0
  for (let at = last - 1; at >= start; at--) number = number * 2 ** 32 + words[at]
  if (Number.isSafeInteger(number)) return number
  let value = BigInt(words[last] | 0)
  for (let at = last - 1; at >= start; at--) value = (value << 32n) | BigInt(words[at])
  return value
}
