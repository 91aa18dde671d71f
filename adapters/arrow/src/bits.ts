// Arrow keeps booleans and validity as bits, lowest first; a tensor keeps a byte for each.

/** One byte for each of `length` bits, starting at bit `offset`. */
export function unpackBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length)
  for (let i = 0; i < length; i++) bytes[i] = (bits[(offset + i) >>> 3] >> ((offset + i) & 7)) & 1
  return bytes
}

/** One bit for each byte, set unless the byte is zero. */
export function packBits(bytes: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(bytes.length / 8))
  for (let i = 0; i < bytes.length; i++) if (bytes[i]) bits[i >>> 3] |= 1 << (i & 7)
  return bits
}

/** `length` bits moved to the start of an array: a view if they begin at a whole byte. */
export function sliceBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  if (offset % 8 !== 0) return packBits(unpackBits(bits, offset, length))
  return bits.subarray(offset / 8, Math.ceil((offset + length) / 8))
}
