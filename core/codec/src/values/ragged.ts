import { TensoError } from '../errors.js'
import { allocateOwned, copyInto } from '../memory.js'
import { listOf } from '../objects.js'
import { type DType, dtypeInfo } from './dtypes.js'
import { checkOffsets, offsetsOf, positionOf } from './indices.js'
import { type AnyTypedArray, asTensor, bodyOf, Tensor } from './tensor.js'

/**
 * Rows of one dtype and any lengths, copied end to end. As in Python, a row of several dimensions is flattened.
 *
 * @example
 * for (const row of new RaggedArray([Int32Array.of(1, 2), Int32Array.of(3)])) console.log(row.data)
 */
export class RaggedArray implements Iterable<Tensor> {
  /** All rows, in one dimension. With no rows it is float32. */
  readonly flatValues: Tensor
  /** Where each row starts in `flatValues`, and where the last one ends. */
  readonly rowSplits: Tensor<'uint64'>

  constructor(rows: Iterable<Tensor | AnyTypedArray>) {
    const tensors = listOf(rows, 'the list of rows').map((row, i) => asTensor(row, `row ${i}`))
    const splits = offsetsOf(tensors.map((row) => row.size))
    this.flatValues = join(tensors, Number(splits[tensors.length]))
    this.rowSplits = new Tensor('uint64', [splits.length], splits)
  }

  /** Wraps rows that are already laid end to end, with no copy. */
  static fromRowSplits(values: Tensor | AnyTypedArray, splits: Tensor | BigUint64Array): RaggedArray {
    const flatValues = asTensor(values, 'flatValues')
    const rowSplits = asTensor(splits, 'rowSplits')
    if (rowSplits.dtype !== 'uint64') {
      throw new TensoError('INVALID_DTYPE', `rowSplits is a ${rowSplits}: expected uint64`)
    }
    if (flatValues.shape.length !== 1 || rowSplits.shape.length !== 1) {
      const message = `the parts are a ${flatValues} and a ${rowSplits}: expected one dimension in each`
      throw new TensoError('INVALID_SHAPE', message)
    }
    checkOffsets('rowSplits', rowSplits.data, flatValues.size)
    return Object.assign(Object.create(RaggedArray.prototype), { flatValues, rowSplits })
  }

  /** The number of rows. */
  get length(): number {
    return this.rowSplits.size - 1
  }

  /** The dtype of every row. */
  get dtype(): DType {
    return this.flatValues.dtype
  }

  /** One row, as a view; a negative index counts from the end. */
  at(index: number): Tensor | undefined {
    const position = positionOf(index, this.length)
    return position === undefined ? undefined : rowOf(this, position)
  }

  *[Symbol.iterator](): IterableIterator<Tensor> {
    for (let i = 0; i < this.length; i++) yield rowOf(this, i)
  }

  toString(): string {
    return `RaggedArray<${this.dtype}>[${this.length}]`
  }
}

function rowOf({ flatValues, rowSplits, dtype }: RaggedArray, position: number): Tensor {
  if (flatValues.data.length === 0) bodyOf(flatValues)
  if (rowSplits.data.length === 0) bodyOf(rowSplits)
  const { lanes } = dtypeInfo(dtype)
  const start = Number(rowSplits.data[position])
  const end = Number(rowSplits.data[position + 1])
  return new Tensor(dtype, [end - start], flatValues.data.subarray(start * lanes, end * lanes))
}

function join(rows: readonly Tensor[], size: number): Tensor {
  const { name, array, bits, lanes } = dtypeInfo(rows[0]?.dtype ?? 'float32')
  const odd = rows.findIndex((row) => row.dtype !== name)
  if (odd >= 0) {
    const message = `row ${odd} is ${rows[odd].dtype}, but row 0 is ${name}: cast() the rows to one dtype`
    throw new TensoError('INVALID_DTYPE', message)
  }
  const flat = allocateOwned((size * bits) / 8)
  let at = 0
  for (const row of rows) {
    copyInto(flat, at, bodyOf(row))
    at += row.byteLength
  }
  return new Tensor(name, [size], new array(flat.buffer, flat.byteOffset, size * lanes))
}
