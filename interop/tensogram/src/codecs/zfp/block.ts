// A block: a bit that is 0 if all four values are, their common exponent, and the planes.
import type { BitReader, BitWriter } from './bits.js'
import { readPlanes, writePlanes } from './planes.js'
import { forward, inverse } from './transform.js'

/** The bits before a block's planes. */
export const HEADER_BITS = 12
/** The longest block: four bits a plane, and three more to find the first ones. */
export const MAX_BLOCK_BITS = HEADER_BITS + 64 * 4 + 3
/** The exponent of the smallest float64. */
export const MIN_EXPONENT = -1074

const BIAS = 1023
/** Values become integers of this many bits, which leaves the transform room. */
const INTEGER_BITS = 62
const HALF = 2 ** 32

/** What ends a block. Each mode sets one of these. */
export interface Mode {
  /** The exact length of every block, at a fixed rate. */
  readonly blockBits?: number
  readonly maxPlanes: number
  /** The exponent of the lowest plane that is worth keeping. */
  readonly minExponent: number
}

const integers = new Int32Array(8)
const float = new DataView(new ArrayBuffer(8))
/** Every power of two that a float64 holds: `**` is slow, and need not be exact. */
const POWERS = new Float64Array(BIAS - MIN_EXPONENT + 1)
for (let i = 0, power = Number.MIN_VALUE; i < POWERS.length; i++, power *= 2) POWERS[i] = power

/** `value` times 2 to the `exponent`, in two steps where that power is no float64. */
function scale(value: number, exponent: number): number {
  const first = Math.max(MIN_EXPONENT, Math.min(exponent, BIAS))
  return value * POWERS[exponent - first - MIN_EXPONENT] * POWERS[first - MIN_EXPONENT]
}

/** The exponent of the highest power of two that is not above a positive `value`. */
export function floorLog2(value: number): number {
  return POWERS.findLastIndex((power) => power <= value) + MIN_EXPONENT
}

function planesOf(exponent: number, { maxPlanes, minExponent }: Mode): number {
  return Math.min(maxPlanes, Math.max(0, exponent - minExponent + 4))
}

const budgetOf = ({ blockBits = MAX_BLOCK_BITS }: Mode): number =>
  Math.min(blockBits, MAX_BLOCK_BITS) - HEADER_BITS

/** Writes four finite values, without a fixed rate's padding. */
export function writeBlock(writer: BitWriter, values: Float64Array, mode: Mode): void {
  let largest = 0
  for (let i = 0; i < 4; i++) largest = Math.max(largest, Math.abs(values[i]))
  float.setFloat64(0, largest)
  const exponent = (float.getUint16(0) >> 4) + 1 - BIAS
  const planes = largest === 0 ? 0 : planesOf(exponent, mode)
  if (planes === 0) {
    writer.write(0, 1)
    return
  }
  writer.write(2 * (exponent + BIAS) + 1, HEADER_BITS)
  for (let i = 0; i < 4; i++) {
    const integer = Math.trunc(scale(values[i], INTEGER_BITS - exponent))
    const high = Math.floor(integer / HALF)
    integers[2 * i] = integer - high * HALF
    integers[2 * i + 1] = high
  }
  forward(integers)
  writePlanes(writer, integers, planes, budgetOf(mode))
}

/** Reads four values, without a fixed rate's padding. */
export function readBlock(reader: BitReader, values: Float64Array, mode: Mode): void {
  if (reader.read(1) === 0) {
    values.fill(0)
    return
  }
  const exponent = reader.read(HEADER_BITS - 1) - BIAS
  readPlanes(reader, integers, planesOf(exponent, mode), budgetOf(mode))
  inverse(integers)
  for (let i = 0; i < 4; i++) {
    values[i] = scale(integers[2 * i + 1] * HALF + (integers[2 * i] >>> 0), exponent - INTEGER_BITS)
  }
}
