// Small values of every kind, for our own writers to make seeds of.
import { QuantizedTensor, RaggedArray, SparseTensor, StringTensor, tensor } from 'tenso-js'

const matrix = tensor(Float32Array.of(1, 2, 3, 4, 5, 6, 7, 8), [2, 4])
const data = Float32Array.of(1, 2)

export const dense = {
  matrix,
  scalar: tensor(BigInt64Array.of(-1n), []),
  empty: tensor(new Float64Array(0), [0, 3]),
  half: matrix.cast('float16'),
  flags: tensor(Uint8Array.of(1, 0, 1), [3], 'bool'),
  repeats: tensor(Int16Array.from({ length: 200 }, (_, i) => i % 5)),
}

export const sparse = {
  coo: new SparseTensor('coo', [2, 3], { data, row: Int32Array.of(0, 1), col: Int32Array.of(2, 0) }),
  csr: new SparseTensor('csr', [2, 3], {
    data,
    indices: Int32Array.of(2, 0),
    indptr: Int32Array.of(0, 1, 2),
  }),
}

export const strings = new StringTensor(['a', '', 'é😀'])

export const everyKind = {
  ...dense,
  ...sparse,
  strings,
  ragged: new RaggedArray([data, Float32Array.of(3)]),
  byChannel: QuantizedTensor.quantize(matrix, 'qint8', { scheme: 'per_channel', axis: 1 }),
  byGroup: QuantizedTensor.quantize(matrix, 'quint4', { scheme: 'per_group', groupSize: 4 }),
}
