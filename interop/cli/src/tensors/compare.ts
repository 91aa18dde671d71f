import { isDeepStrictEqual } from 'node:util'
import { RaggedArray, SparseTensor, StringTensor, type Tensor } from 'tenso-js'
import { bodyOf, DTYPES } from '#codec'
import { CompositeTensor, type FileValue } from '#storage'
import { blocksOf, isComplex, isWide, numbersOf } from './numbers.js'

/** As in NumPy's `isclose`, `a` and `b` agree if `|a - b| <= atol + rtol * |b|`. */
export interface Tolerance {
  atol: number
  rtol: number
}

/** How the elements of two values differ. */
export interface Mismatch {
  /** How many of the `total` elements are out of tolerance. */
  count: number
  total: number
  /** The greatest distance among them, if they are numbers. A NaN is infinitely far from any number. */
  maxDifference?: number
}

/** Compares two values of one shape. Undefined if their elements do not pair up, as with rows of other lengths. */
export function compare(a: FileValue, b: FileValue, tolerance: Tolerance): Mismatch | undefined {
  if (a instanceof StringTensor && b instanceof StringTensor) return compareStrings(a, b)
  if (a instanceof RaggedArray || b instanceof RaggedArray) {
    const alike = a instanceof RaggedArray && b instanceof RaggedArray && identical(a.rowSplits, b.rowSplits)
    if (!alike) return undefined
  }
  // Sparse tensors that are the same need not fit in memory as dense ones.
  if (a instanceof SparseTensor && b instanceof SparseTensor && a.format === b.format) {
    const others = Object.values(b.parts)
    if (Object.values(a.parts).every((part, i) => identical(part, others[i])))
      return { count: 0, total: a.nnz }
  }
  if (a instanceof CompositeTensor && b instanceof CompositeTensor && sparseKind(a)) {
    return sparseKind(a) === sparseKind(b) ? compareSparseParts(a, b, tolerance) : undefined
  }
  const [left, right] = [a, b].map((value) =>
    value instanceof SparseTensor ? value.toDense() : numbersOf(value),
  )
  // A layout that we cannot turn into numbers is still equal to itself.
  if (!left || !right) return isDeepStrictEqual(a, b) ? { count: 0, total: 0 } : undefined
  return left.size === right.size ? compareNumbers(left, right, tolerance) : undefined
}

/** The two versions of ztensor have different names for the same layouts. */
function sparseKind({ layout }: CompositeTensor): string | undefined {
  return /^(?:zt\.)?sparse_(coo|csr)(?:\/1)?$/.exec(layout)?.[1]
}

/** Values pair up if the indices, of whatever width, are the same. */
function compareSparseParts(
  a: CompositeTensor,
  b: CompositeTensor,
  tolerance: Tolerance,
): Mismatch | undefined {
  const comparePart = (role: string, within: Tolerance): Mismatch | undefined => {
    const [left, right] = [a.parts[role], b.parts[role]]
    return left && right && compare(left, right, within)
  }
  const indices = Object.keys(a.parts).filter((role) => role !== 'values')
  const alike = indices.every((role) => comparePart(role, { atol: 0, rtol: 0 })?.count === 0)
  return alike ? comparePart('values', tolerance) : undefined
}

function compareStrings(a: StringTensor, b: StringTensor): Mismatch {
  let count = 0
  for (let i = 0; i < a.length; i++) {
    const [left, right] = [a.bytesAt(i), b.bytesAt(i)]
    if (!left || !right || Buffer.compare(left, right) !== 0) count++
  }
  return { count, total: a.length }
}

function identical(a: Tensor, b: Tensor): boolean {
  return a.dtype === b.dtype && Buffer.compare(bodyOf(a), bodyOf(b)) === 0
}

function compareNumbers(a: Tensor, b: Tensor, { atol, rtol }: Tolerance): Mismatch {
  const found = { count: 0, total: a.size, maxDifference: 0 }
  if (identical(a, b)) return found
  const record = (distance: number, magnitude: number): void => {
    if (distance === 0 || (distance < Infinity && distance <= atol + rtol * magnitude)) return
    found.count++
    found.maxDifference = Math.max(found.maxDifference, distance)
  }

  if ([a, b].some(isWide) && [a, b].every(({ dtype }) => DTYPES[dtype].kind.endsWith('int'))) {
    for (let i = 0; i < a.data.length; i++) {
      record(Math.abs(Number(BigInt(a.data[i]) - BigInt(b.data[i]))), Math.abs(Number(b.data[i])))
    }
    return found
  }
  const complex = isComplex(a) || isComplex(b)
  const others = blocksOf(b, complex)
  for (const x of blocksOf(a, complex)) {
    const y: Float64Array = others.next().value
    if (complex) {
      for (let i = 0; i < x.length; i += 2) {
        record(Math.hypot(gap(x[i], y[i]), gap(x[i + 1], y[i + 1])), Math.hypot(y[i], y[i + 1]))
      }
    } else for (let i = 0; i < x.length; i++) record(gap(x[i], y[i]), Math.abs(y[i]))
  }
  return found
}

function gap(x: number, y: number): number {
  if (x === y || (Number.isNaN(x) && Number.isNaN(y))) return 0
  return Math.abs(x - y) || Infinity
}
