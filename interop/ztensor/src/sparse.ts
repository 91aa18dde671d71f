// The sparse layouts as SparseTensor, and back.
import { bodyOf, indexReader, SparseTensor, TensoError, Tensor, tensor } from '#codec'
import { CompositeTensor, plainValue } from '#storage'
import { DIALECTS, demand, type Version } from './manifest.js'

type Reader = (index: number) => number

/** Checks the indices of a sparse object whose sizes are known to be right. Version 2 forbids repeats. */
export function checkSparse(
  { layout, shape, parts }: CompositeTensor,
  version: Version,
  where: string,
): void {
  const reader = (role: string): Reader => indexReader((parts[role] as Tensor).data)
  const inside = (index: number, axis: number): void => {
    if (index < 0 || index >= shape[axis])
      demand(false, `${where} has the index ${index} on an axis of ${shape[axis]}`)
  }
  if (layout === DIALECTS[version].csr) {
    const [column, start, count] = [reader('indices'), reader('indptr'), parts.indices.data.length]
    const badStarts = `indptr of ${where} does not rise from 0 to ${count}`
    const unsorted = `${where} has a row whose columns repeat or are out of order`
    demand(start(0) === 0 && start(shape[0]) === count, badStarts)
    for (let row = 0, i = 0; row < shape[0]; row++) {
      const end = start(row + 1)
      demand(end >= i && end <= count, badStarts)
      for (const first = i; i < end; i++) {
        inside(column(i), 1)
        demand(version === 1 || i === first || column(i - 1) < column(i), unsorted)
      }
    }
  } else if (layout === DIALECTS[version].coo) {
    const [coordinate, count] = [reader('coords'), parts.coords.data.length / shape.length]
    const axes = shape.map((_, axis) => (i: number) => coordinate(axis * count + i))
    for (const [axis, read] of axes.entries()) for (let i = 0; i < count; i++) inside(read(i), axis)
    demand(version === 1 || sortedCells(count, axes), `${where} names a cell twice`)
  }
}

/** A view as a SparseTensor, if the object is a sparse matrix of an ordinary dtype. */
export function toSparse(
  { layout, shape, parts }: CompositeTensor,
  version: Version,
): SparseTensor | undefined {
  const { values: data, indices, indptr, coords } = parts as Record<string, Tensor>
  if (shape.length !== 2 || !(data instanceof Tensor)) return undefined
  if (layout === DIALECTS[version].csr) return new SparseTensor('csr', shape, { data, indices, indptr })
  if (layout !== DIALECTS[version].coo) return undefined
  const [row, col] = [coords.data.subarray(0, data.size), coords.data.subarray(data.size)]
  return new SparseTensor('coo', shape, { data, row, col })
}

/** The parts of a matrix. There is no CSC layout, so that becomes CSR, with each row's columns in order. */
export function fromSparse(matrix: SparseTensor, version: Version, where: string): CompositeTensor {
  const { shape, nnz } = matrix
  const { data, row, col, indices, indptr } = matrix.parts as Record<string, Tensor>
  const isWide =
    version === 1 || (row ?? indices).data.BYTES_PER_ELEMENT === 8 || Math.max(nnz, ...shape) >= 2 ** 32
  const indexPart = (length: number, read: Reader): Tensor => {
    const lanes = isWide ? 2 : 1
    const words = new Uint32Array(length * lanes)
    for (let i = 0; i < length; i++) {
      words[i * lanes] = read(i)
      if (isWide) words[i * lanes + 1] = read(i) / 2 ** 32
    }
    return isWide ? tensor(new BigUint64Array(words.buffer)) : tensor(words)
  }

  const axes = matrix.is('coo')
    ? [indexReader(row.data), indexReader(col.data)]
    : [lineOf(indptr, nnz), indexReader(indices.data)]
  const [rowOf, columnOf] = matrix.is('csc') ? axes.toReversed() : axes
  const order = sortedCells(nnz, [rowOf, columnOf], version === 1)
  if (!order) {
    const message = `${where} names a cell twice, which ztensor 2 forbids: add the values up, or write version 1.2`
    throw new TensoError('INVALID_INDEX', message)
  }
  if (matrix.is('coo')) {
    const coords = indexPart(2 * nnz, (i) => (i < nnz ? rowOf(i) : columnOf(i - nnz)))
    return new CompositeTensor(DIALECTS[version].coo, shape, { values: data, coords })
  }
  const starts = new Float64Array(shape[0] + 1)
  for (let i = 0; i < nnz; i++) starts[rowOf(i) + 1]++
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1]
  return new CompositeTensor(DIALECTS[version].csr, shape, {
    values: gather(data, order),
    indices: indexPart(nnz, (i) => columnOf(order[i])),
    indptr: indexPart(starts.length, (i) => starts[i]),
  })
}

/** The positions of cells in row-major order; undefined if one repeats and may not. */
function sortedCells(count: number, axes: Reader[], mayRepeat = false): Uint32Array | undefined {
  const compare = (a: number, b: number): number => {
    for (const read of axes) if (read(a) !== read(b)) return read(a) - read(b)
    return 0
  }
  const order = new Uint32Array(count).map((_, i) => i)
  const rises = (): boolean => order.every((cell, i) => i === 0 || compare(order[i - 1], cell) < 0)
  if (rises()) return order
  order.sort(compare)
  return mayRepeat || rises() ? order : undefined
}

/** The compressed coordinate of each value. */
function lineOf(indptr: Tensor, count: number): Reader {
  const start = indexReader(indptr.data)
  const lines = new Uint32Array(count)
  for (let line = 0; line < indptr.size - 1; line++) lines.fill(line, start(line), start(line + 1))
  return (i) => lines[i]
}

function gather(values: Tensor, order: Uint32Array): Tensor {
  if (order.every((from, to) => from === to)) return values
  const from = bodyOf(values)
  const to = new Uint8Array(from.length)
  const width = from.length / order.length
  for (let at = 0; at < to.length; at++) to[at] = from[order[Math.floor(at / width)] * width + (at % width)]
  return plainValue(to, values) as Tensor
}
