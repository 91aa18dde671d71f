import { TensoError } from '../errors.js'
import type { TypedArray } from './dtypes.js'

/** 64-bit integers as pairs of words, the low one first: reading these makes no BigInt. */
function wordsOf(values: TypedArray): Uint32Array {
  return new Uint32Array(values.buffer, values.byteOffset, 2 * values.length)
}

/** Reads an array of any integer class as numbers. A negative 64-bit value reads as 2^63 or more. */
export function indexReader(values: TypedArray): (index: number) => number {
  if (values.BYTES_PER_ELEMENT < 8) return (index) => values[index] as number
  const words = wordsOf(values)
  return (index) => words[2 * index] + words[2 * index + 1] * 2 ** 32
}

/** Refuses an index outside an axis of the given length. */
export function checkIndices(name: string, indices: TypedArray, length: number): void {
  const read = indexReader(indices)
  for (let i = 0; i < indices.length; i++) {
    const index = read(i)
    if (index < 0 || index >= length) throw badIndex(name, indices, i, `0 or more, and below ${length}`)
  }
}

/** Refuses offsets unless they start at 0, never fall and end at `total`. */
export function checkOffsets(name: string, offsets: TypedArray, total: number): void {
  if (offsets.length === 0) throw new TensoError('INVALID_SHAPE', `${name} is empty: expected a leading 0`)
  const read = indexReader(offsets)
  if (read(0) !== 0) throw badIndex(name, offsets, 0, '0')
  let previous = 0
  for (let i = 1; i < offsets.length; i++) {
    const offset = read(i)
    if (offset < previous || offset > total) throw badIndex(name, offsets, i, `${previous} to ${total}`)
    previous = offset
  }
  if (previous !== total) throw badIndex(name, offsets, offsets.length - 1, `${total}`)
}

/** Where each item starts if they are laid end to end, and where the last one ends. */
export function offsetsOf(lengths: readonly number[]): BigUint64Array {
  const offsets = new BigUint64Array(lengths.length + 1)
  const words = wordsOf(offsets)
  let end = 0
  for (let i = 1; i <= lengths.length; i++) {
    end += lengths[i - 1]
    words[2 * i] = end
    words[2 * i + 1] = end / 2 ** 32
  }
  return offsets
}

/** The position that `Array.prototype.at` would read; undefined if there is none. */
export function positionOf(index: number, length: number): number | undefined {
  const whole = Math.trunc(index) || 0
  const position = whole < 0 ? whole + length : whole
  return position >= 0 && position < length ? position : undefined
}

function badIndex(name: string, values: TypedArray, at: number, expected: string): TensoError {
  return new TensoError('INVALID_INDEX', `${name}[${at}] is ${values[at]}: expected ${expected}`)
}
