/** A little-endian integer. */
export function uintAt(bytes: ArrayLike<number>, at: number, width: number): number {
  let value = 0
  for (let i = width - 1; i >= 0; i--) value = value * 256 + (bytes[at + i] ?? 0)
  return value
}
