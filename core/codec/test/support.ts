import {
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  TensoError,
  Tensor,
  tensor,
} from 'tenso-js'

/** The code of the TensoError that an action throws. Any other error fails the test. */
export function codeOf(action: () => unknown): string | undefined {
  try {
    action()
  } catch (error) {
    if (error instanceof TensoError) return error.code
    throw error
  }
  return undefined
}

export const matrix = () => tensor(Float32Array.of(0, 1, 2, 3, 4, 5), [2, 3])

/** One small value of each kind. Each is in golden/ under its name. */
export const kinds = () => ({
  dense: matrix(),
  coo: new SparseTensor('coo', [2, 3], {
    data: Float32Array.of(1, 2, 4),
    row: Int32Array.of(1, 0, 1),
    col: Int32Array.of(2, 0, 2),
  }),
  csr: new SparseTensor('csr', [2, 3], {
    data: Float64Array.of(2, 1, 4),
    indices: Int32Array.of(0, 2, 2),
    indptr: Int32Array.of(0, 1, 3),
  }),
  csc: new SparseTensor('csc', [2, 3], {
    data: Int8Array.of(2, 1, 4),
    indices: BigInt64Array.of(0n, 1n, 1n),
    indptr: BigInt64Array.of(0n, 1n, 1n, 3n),
  }),
  strings: new StringTensor(['\ufeffa\0', '', 'é€😀']),
  ragged: new RaggedArray([Float64Array.of(1, 2), new Float64Array(0), Float64Array.of(3)]),
  quantized: new QuantizedTensor({
    dtype: 'qint4',
    shape: [5],
    scheme: 'per_group',
    groupSize: 3,
    data: Uint8Array.of(0x78, 0x0f, 0x03),
    scales: Float32Array.of(0.5, 2),
    zeroPoints: Float32Array.of(0, 1),
  }),
})

/** Every typed array in a value, however deep. */
export function arraysIn(value: unknown): ArrayBufferView[] {
  if (ArrayBuffer.isView(value)) return [value]
  return typeof value === 'object' && value ? Object.values(value).flatMap(arraysIn) : []
}

/** The array at which each body in a value starts. */
export function bodiesIn(value: object): ArrayBufferView[] {
  if (value instanceof Tensor || value instanceof QuantizedTensor) return [value.data]
  if (value instanceof StringTensor) return [value.offsets]
  return Object.values(value instanceof SparseTensor ? value.parts : value).flatMap(bodiesIn)
}

/** A seeded source of integers from 0 to below a bound. */
export function seeded(seed: number): (bound: number) => number {
  let state = seed
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * bound)
  }
}

/** The value in golden/bundle.tenso. */
export const goldenBundle = () => ({ a: matrix(), é: { b: tensor(BigInt64Array.of(2n ** 53n + 1n), []) } })

/** The value in golden/envelope-v1.bin: every kind of node that needs no options. */
export function goldenValue() {
  const t = matrix()
  const error = Object.assign(new RangeError('far', { cause: 1 }), { code: 'E_FAR', stack: 'stack' })
  const value = {
    primitives: [
      null,
      undefined,
      true,
      -0,
      Number.NaN,
      1.5,
      -200,
      70_000,
      -(2 ** 40),
      -(2n ** 70n),
      'é',
      '\ud800',
    ],
    objects: [new Date(5), /a/gu, new Map([[1, 2]]), new Set(['a']), Object(1n), error],
    holes: Object.assign(new Array(3), { 1: 'b', named: true }),
    views: [Buffer.of(1), Uint8ClampedArray.of(2), new DataView(new ArrayBuffer(1)), new ArrayBuffer(2)],
    tensors: [t, t, tensor(t.data, [3], 'complex64')],
    self: {},
  }
  value.self = value
  return value
}
