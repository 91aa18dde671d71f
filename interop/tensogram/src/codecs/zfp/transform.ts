// zfp's decorrelating transform of four int64s. Each is two int32s, low half first: BigInt is ten times slower.

/** Four int64s, as eight halves. */
export type Block = Int32Array

const X = 0
const Y = 2
const Z = 4
const W = 6
const NEGABINARY = 0xaaaaaaaa | 0

function add(block: Block, to: number, low: number, high: number): void {
  const before = block[to]
  const sum = (before + low) | 0
  block[to] = sum
  block[to + 1] += (high + (((before & low) | ((before | low) & ~sum)) >>> 31)) | 0
}

function subtract(block: Block, from: number, low: number, high: number): void {
  const before = block[from]
  const rest = (before - low) | 0
  block[from] = rest
  block[from + 1] -= (high + (((~before & low) | ((~before | low) & rest)) >>> 31)) | 0
}

const lowOfHalf = (block: Block, at: number): number => (block[at] >>> 1) | (block[at + 1] << 31)

/** Makes `a` the mean of the two, and `b` its distance from that. */
function split(block: Block, a: number, b: number): void {
  add(block, a, block[b], block[b + 1])
  block[a] = lowOfHalf(block, a)
  block[a + 1] >>= 1
  subtract(block, b, block[a], block[a + 1])
}

/** Undoes `split`, but for the bit that it dropped. */
function merge(block: Block, a: number, b: number): void {
  add(block, b, block[a], block[a + 1])
  add(block, a, block[a], block[a + 1])
  subtract(block, a, block[b], block[b + 1])
}

/** Turns integers into coefficients in base -2, whose high bits are zero when they are small. */
export function forward(block: Block): void {
  split(block, X, W)
  split(block, Z, Y)
  split(block, X, Z)
  split(block, W, Y)
  add(block, W, lowOfHalf(block, Y), block[Y + 1] >> 1)
  subtract(block, Y, lowOfHalf(block, W), block[W + 1] >> 1)
  for (let at = X; at <= W; at += 2) add(block, at, NEGABINARY, NEGABINARY)
  for (let at = 0; at < 8; at++) block[at] ^= NEGABINARY
}

/** Undoes `forward`. */
export function inverse(block: Block): void {
  for (let at = 0; at < 8; at++) block[at] ^= NEGABINARY
  for (let at = X; at <= W; at += 2) subtract(block, at, NEGABINARY, NEGABINARY)
  add(block, Y, lowOfHalf(block, W), block[W + 1] >> 1)
  subtract(block, W, lowOfHalf(block, Y), block[Y + 1] >> 1)
  merge(block, W, Y)
  merge(block, X, Z)
  merge(block, Z, Y)
  merge(block, X, W)
}
