import { isDType, SparseTensor, TensoError, Tensor } from '#codec'
import type { Entry, FileValue } from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { denseEntry } from './dense.js'
import type { Field, MessageReader, Span } from './protobuf.js'
import { readShape, readTensorProto } from './tensor-proto.js'

const SPARSE = { values: 1, indices: 2, dims: 3 }
const MAX_INDEX = 2 ** 31 - 1

/** A SparseTensorProto. A matrix is read in coordinate form; other ranks are only listed. */
export async function sparseEntry(reader: MessageReader, message: Span): Promise<Entry> {
  const dims: Field[] = []
  await reader.scan(message, (field) => field.number === SPARSE.dims && dims.push(field))
  const parts: Entry[] = []
  for (const found of await reader.select(message, SPARSE.values, SPARSE.indices)) {
    const part = found.at(-1) ?? { start: message.end, end: message.end }
    parts.push(denseEntry(reader.source, await readTensorProto(reader, part)))
  }
  const [values, indices] = parts
  const { name, dtype } = values
  const shape = await readShape(reader, dims)
  const byteLength = values.byteLength + indices.byteLength
  const metadata = { name, dtype, shape, layout: 'sparse_coo', byteLength, offset: message.start }
  if (shape.length !== 2 || shape.some((length) => length > MAX_INDEX) || !isDType(dtype)) {
    return unsupportedEntry(
      metadata,
      'a sparse tensor is read only as a matrix of numbers, with sides below 2^31',
    )
  }
  return {
    ...metadata,
    read: async (options) => toMatrix(shape, await values.read(options), await indices.read(options)),
  }
}

/** Indices are pairs of row and column, or positions in the flattened matrix. */
function toMatrix(shape: number[], data: FileValue, indices: FileValue): SparseTensor {
  const malformed = (fault: string) => new TensoError('MALFORMED', `its sparse indices ${fault}`)
  if (!(data instanceof Tensor && indices instanceof Tensor && indices.data instanceof BigInt64Array)) {
    throw malformed('are not int64')
  }
  const { size } = data
  const paired = indices.shape.length === 2
  if (String(indices.shape) !== String(paired ? [size, 2] : [size]))
    throw malformed('do not match its values')
  const [height, width] = shape.map(BigInt)
  const [row, col] = [new Int32Array(size), new Int32Array(size)]
  for (let i = 0; i < size; i++) {
    const y = paired ? indices.data[2 * i] : indices.data[i] / (width || 1n)
    const x = paired ? indices.data[2 * i + 1] : indices.data[i] - y * width
    if (y < 0n || y >= height || x < 0n || x >= width) throw malformed('lie outside its shape')
    row[i] = Number(y)
    col[i] = Number(x)
  }
  return new SparseTensor('coo', shape, { data, row, col })
}
