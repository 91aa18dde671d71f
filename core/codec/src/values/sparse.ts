import { invalidArgument, TensoError } from '../errors.js'
import { ByteBudget, checkSize, type Limits, resolveLimits } from '../limits.js'
import { allocateOwned } from '../memory.js'
import { type DType, dtypeInfo } from './dtypes.js'
import { checkIndices, checkOffsets, indexReader } from './indices.js'
import { type AnyTypedArray, asTensor, bodyOf, checkedSize, Tensor } from './tensor.js'

/** SciPy's names for the parts of each format, in the order of the wire. */
export const SPARSE_PARTS = {
  coo: ['data', 'row', 'col'],
  csr: ['data', 'indices', 'indptr'],
  csc: ['data', 'indices', 'indptr'],
} as const satisfies Record<SparseFormat, readonly string[]>

/** Coordinates, compressed rows or compressed columns. */
export type SparseFormat = 'coo' | 'csr' | 'csc'

/** The parts of a format, by name. */
export type SparseParts<F extends SparseFormat = SparseFormat, T = Tensor> = F extends SparseFormat
  ? { readonly [Name in F extends 'coo' ? 'data' | 'row' | 'col' : 'data' | 'indices' | 'indptr']: T }
  : never

/**
 * A sparse matrix, laid out as in SciPy. It shares its parts with whoever made them.
 * Indices are checked against the shape; they may be unsorted, and may repeat.
 *
 * @example
 * new SparseTensor('coo', [2, 3], { data: Float32Array.of(5), row: Int32Array.of(1), col: Int32Array.of(2) })
 */
export class SparseTensor<F extends SparseFormat = SparseFormat> {
  readonly format: F
  readonly shape: readonly number[]
  readonly parts: SparseParts<F>

  constructor(format: F, shape: readonly number[], parts: SparseParts<F, Tensor | AnyTypedArray>) {
    if (!Object.hasOwn(SPARSE_PARTS, format)) throw invalidArgument('the format', format, 'coo, csr or csc')
    checkedSize(shape)
    if (shape.length !== 2) {
      throw new TensoError(
        'INVALID_SHAPE',
        `the sparse shape is [${shape.join(', ')}]: expected two dimensions`,
      )
    }
    const given: Record<string, unknown> | undefined = parts
    this.format = format
    this.shape = shape.slice()
    this.parts = nameParts(
      format,
      SPARSE_PARTS[format].map((name) => asTensor(given?.[name], `parts.${name}`)),
    )
    checkParts(this)
  }

  /** The dtype of the values. */
  get dtype(): DType {
    return this.parts.data.dtype
  }

  /** The number of stored values. */
  get nnz(): number {
    return this.parts.data.size
  }

  /** Tests the format, and narrows the type of `parts` with it. */
  is<T extends SparseFormat>(format: T): this is SparseTensor<T> {
    return (this.format as SparseFormat) === format
  }

  /** The whole matrix. Values at the same place are added up, as in SciPy. */
  toDense(limits?: Pick<Limits, 'maxElements' | 'maxBytes'>): Tensor {
    const { dtype, shape } = this
    const { bits, kind } = dtypeInfo(dtype)
    const size = checkedSize(shape)
    const resolved = resolveLimits(limits)
    checkSize('the dense matrix', size, resolved)
    new ByteBudget(resolved).spend('the dense matrix', (size * bits) / 8)
    // The parts are the caller's memory, and may have changed.
    checkParts(this)
    if (kind !== 'float' || bits > 16) return scatter(this, this.parts.data)
    return scatter(this, this.parts.data.cast('float32')).cast(dtype)
  }

  toString(): string {
    return `SparseTensor<${this.format}, ${this.dtype}>[${this.shape.join(', ')}]`
  }
}

/** The three parts, in the order of the wire. */
export function partsOf({ format, parts }: SparseTensor): Tensor[] {
  return SPARSE_PARTS[format].map((name) => (parts as Record<string, Tensor>)[name])
}

/** Names three parts that are in the order of the wire. */
export function nameParts<F extends SparseFormat, T>(format: F, parts: readonly T[]): SparseParts<F, T> {
  return Object.fromEntries(SPARSE_PARTS[format].map((name, i) => [name, parts[i]])) as SparseParts<F, T>
}

function checkParts(matrix: SparseTensor): void {
  const { format, shape } = matrix
  const names = SPARSE_PARTS[format]
  const parts = partsOf(matrix)
  const count = parts[0].size
  const [major, minor] = format === 'csc' ? shape.toReversed() : shape
  parts.forEach((part, i) => {
    bodyOf(part)
    const length = names[i] === 'indptr' ? major + 1 : count
    if (part.shape.length !== 1 || part.size !== length) {
      throw new TensoError('INVALID_SHAPE', `${names[i]} is a ${part}: expected the shape [${length}]`)
    }
    if (i === 0) return
    if (!dtypeInfo(part.dtype).kind.endsWith('int')) {
      throw new TensoError('INVALID_DTYPE', `${names[i]} is a ${part}: expected integers, such as int32`)
    }
    if (names[i] === 'indptr') checkOffsets('indptr', part.data, count)
    else checkIndices(names[i], part.data, names[i] === 'row' ? major : minor)
  })
}

function scatter(matrix: SparseTensor, values: Tensor): Tensor {
  const { format, shape } = matrix
  const { array, lanes, bits, kind } = dtypeInfo(values.dtype)
  const size = shape[0] * shape[1]
  const memory = allocateOwned((size * bits) / 8).fill(0)
  const dense = new array(memory.buffer, memory.byteOffset, size * lanes)
  // Both arrays are of one class, so the sum holds for BigInts as for numbers.
  const [sums, terms] = [dense, values.data] as Float64Array[]
  const add = (place: number, i: number): void => {
    if (kind === 'bool') sums[place] |= terms[i] ? 1 : 0
    else for (let lane = 0; lane < lanes; lane++) sums[place * lanes + lane] += terms[i * lanes + lane]
  }
  const [first, second] = partsOf(matrix)
    .slice(1)
    .map((part) => indexReader(part.data))
  if (format === 'coo') {
    for (let i = 0, count = values.size; i < count; i++) add(first(i) * shape[1] + second(i), i)
  } else {
    const [lines, lineStep, indexStep] = format === 'csr' ? [shape[0], shape[1], 1] : [shape[1], 1, shape[1]]
    for (let line = 0, i = 0; line < lines; line++) {
      for (const end = second(line + 1); i < end; i++) add(line * lineStep + first(i) * indexStep, i)
    }
  }
  return new Tensor(values.dtype, shape, dense)
}
