// The parts of XXH3-64 that run once for each hash, where BigInt is fast enough.

/** The default secret of the XXH3 specification. */
const SECRET_HEX = [
  'b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671fcb79e64eccc0e578825ad07dccff7221',
  'b8084674f743248ee03590e6813a264c3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8',
  'a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364eac5ac8334d3ebc3c581a0fffa1363eb',
  '170ddd51b7f0da49d316552629d4689e2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e',
].join('')

export const secret = new DataView(
  Uint8Array.from({ length: 192 }, (_, i) => Number.parseInt(SECRET_HEX.slice(2 * i, 2 * i + 2), 16)).buffer,
)

export const PRIME32_1 = 0x9e3779b1
const PRIME64_1 = 0x9e3779b185ebca87n
const PRIME64_2 = 0xc2b2ae3d27d4eb4fn
const PRIME64_3 = 0x165667b19e3779f9n

export const INITIAL_LANES = BigUint64Array.of(
  0xc2b2ae3dn,
  PRIME64_1,
  PRIME64_2,
  PRIME64_3,
  0x85ebca77c2b2ae63n,
  0x85ebca77n,
  0x27d4eb2f165667c5n,
  BigInt(PRIME32_1),
)

/** Longer inputs are hashed in stripes. */
export const MAX_SHORT = 240

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value)
const key = (at: number): bigint => secret.getBigUint64(at, true)
const xorShift = (value: bigint, bits: bigint): bigint => value ^ (value >> bits)
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits))
const foldProduct = (a: bigint, b: bigint): bigint => wrap(xorShift(a * b, 64n))

function avalanche(sum: bigint): bigint {
  return xorShift(wrap(xorShift(wrap(sum), 37n) * 0x165667919e3779f9n), 32n)
}

function avalancheXxh64(value: bigint): bigint {
  return xorShift(wrap(xorShift(wrap(xorShift(value, 33n) * PRIME64_2), 29n) * PRIME64_3), 32n)
}

function mix16(input: DataView, at: number, keyAt: number): bigint {
  return foldProduct(
    input.getBigUint64(at, true) ^ key(keyAt),
    input.getBigUint64(at + 8, true) ^ key(keyAt + 8),
  )
}

/** Hashes up to `MAX_SHORT` bytes. */
export function hashShort(input: DataView): bigint {
  const length = input.byteLength
  if (length <= 16) return hashTiny(input, length)
  let sum = BigInt(length) * PRIME64_1
  if (length <= 128) {
    for (let i = 0; 32 * i < length; i++) {
      sum += mix16(input, 16 * i, 32 * i) + mix16(input, length - 16 * (i + 1), 32 * i + 16)
    }
    return avalanche(sum)
  }
  for (let at = 0; at < 128; at += 16) sum += mix16(input, at, at)
  sum = avalanche(sum)
  for (let at = 128; at + 16 <= length; at += 16) sum += mix16(input, at, at - 125)
  return avalanche(sum + mix16(input, length - 16, 119))
}

function hashTiny(input: DataView, length: number): bigint {
  if (length === 0) return avalancheXxh64(key(56) ^ key(64))
  if (length <= 3) {
    const joined =
      (input.getUint8(length >> 1) << 24) |
      (input.getUint8(0) << 16) |
      (length << 8) |
      input.getUint8(length - 1)
    return avalancheXxh64(BigInt((joined ^ secret.getInt32(0, true) ^ secret.getInt32(4, true)) >>> 0))
  }
  if (length <= 8) {
    const multiplier = 0x9fb21c651e98df25n
    const joined = (BigInt(input.getUint32(0, true)) << 32n) | BigInt(input.getUint32(length - 4, true))
    const keyed = joined ^ key(8) ^ key(16)
    const mixed = wrap((keyed ^ rotate(keyed, 49n) ^ rotate(keyed, 24n)) * multiplier)
    return xorShift(wrap((mixed ^ ((mixed >> 35n) + BigInt(length))) * multiplier), 28n)
  }
  const low = input.getBigUint64(0, true) ^ key(24) ^ key(32)
  const lowSwapped = input.getBigUint64(0) ^ secret.getBigUint64(24) ^ secret.getBigUint64(32)
  const high = input.getBigUint64(length - 8, true) ^ key(40) ^ key(48)
  return avalanche(BigInt(length) + lowSwapped + high + foldProduct(low, high))
}

/** Folds the eight lanes of a long input into its hash. */
export function mergeLanes(lanes: DataView, length: number): bigint {
  let sum = BigInt(length) * PRIME64_1
  for (let at = 0; at < 64; at += 16) sum += mix16(lanes, at, 11 + at)
  return avalanche(sum)
}
