import { QuantizedTensor, tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { codeOf, matrix } from './support.js'

const { quantize } = QuantizedTensor
const DTYPES = ['qint8', 'quint8', 'qint4', 'quint4'] as const
const floats = (...values: number[]) => Float32Array.from(values)
const parts = () => ({
  dtype: 'qint4' as const,
  shape: [5],
  data: Uint8Array.of(0x78, 0x0f, 0x03),
  scales: floats(2),
  zeroPoints: floats(1),
})

test('4-bit levels are packed low half first, with a spare half of 0', () => {
  expect([...quantize(floats(-8, 7, -1, 0, 3), 'qint4').data]).toEqual([0x78, 0x0f, 0x03])
  expect([...new QuantizedTensor(parts()).dequantize().data]).toEqual([-18, 12, -4, -2, 4])
})

test('ties round to the even level', () => {
  expect([...quantize(floats(0, 255, 0.5, 1.5, 2.5), 'quint8').data]).toEqual([0, 255, 0, 2, 2])
  expect([...quantize(floats(-128, 127, -0.5, -1.5, -2.5), 'qint8').data]).toEqual([128, 127, 0, 254, 254])
})

test.each(DTYPES)('%s restores a constant block exactly', (dtype) => {
  const values = floats(0.3, 1000, -1000, -1, 0, 5, 3e38, 1e-45)
  const q = quantize(values, dtype, { scheme: 'per_group', groupSize: 1 })
  expect(q.dequantize().data).toEqual(values)
  expect([q.zeroPoints[1], q.zeroPoints[5]]).toEqual([-1000, 0])
})

test('a range too small for a scale counts as constant', () => {
  const q = quantize(floats(1e-45, 3e-45), 'qint8')
  expect(q.scales[0]).toBe(1)
  expect(q.dequantize().data).toEqual(floats(1e-45, 1e-45))
})

test.each([Number.NaN, Number.POSITIVE_INFINITY, -1e39])('%d is refused, with its index', (bad) => {
  const values = new Float64Array(100).fill(bad, 41, 42)
  expect(codeOf(() => quantize(values, 'qint8'))).toBe('LOSSY_CAST')
  expect(() => quantize(values, 'qint8')).toThrow('element 41 is')
})

test('a negative axis is stored from 0, and other schemes store none', () => {
  const last = quantize(matrix(), 'qint8', { scheme: 'per_channel', axis: -1 })
  expect([last.axis, last.scales.length]).toEqual([1, 3])
  expect(quantize(matrix(), 'qint8', { axis: 1 }).axis).toBe(0)
})

test.each([
  ['per_tensor', [1]],
  ['per_channel', [1, 1]],
  ['per_group', []],
] as const)('an empty tensor, %s', (scheme, scales) => {
  const q = quantize(tensor(floats(), [2, 0]), 'qint4', { scheme, groupSize: 4 })
  expect([...q.scales]).toEqual(scales)
  expect(q.dequantize().shape).toEqual([2, 0])
})

test('the constructor shares its arrays', () => {
  const given = parts()
  const q = new QuantizedTensor(given)
  for (const name of ['data', 'scales', 'zeroPoints'] as const) expect(q[name]).toBe(given[name])
  expect([q.size, q.byteLength, String(q)]).toEqual([5, 3, 'QuantizedTensor<qint4>[5]'])
})

test.each<[object, string]>([
  [{ dtype: 'toString' }, 'INVALID_DTYPE'],
  [{ scheme: 'per_row' }, 'INVALID_ARGUMENT'],
  [{ scheme: 'per_channel', axis: 255 }, 'INVALID_ARGUMENT'],
  [{ scheme: 'per_group' }, 'INVALID_ARGUMENT'],
  [{ groupSize: 2 ** 32 }, 'INVALID_ARGUMENT'],
  [{ scales: [2] }, 'INVALID_ARGUMENT'],
  [{ scheme: 'per_channel' }, 'INVALID_SHAPE'],
  [{ scheme: 'per_group', groupSize: 4 }, 'INVALID_SHAPE'],
  [{ zeroPoints: floats() }, 'INVALID_SHAPE'],
  [{ shape: [7] }, 'INVALID_SHAPE'],
  [{ shape: [-5] }, 'INVALID_SHAPE'],
])('the constructor refuses %j', (change, code) => {
  expect(codeOf(() => new QuantizedTensor({ ...parts(), ...change }))).toBe(code)
})

test('quantize refuses bad arguments', () => {
  const actions = [
    () => quantize([1, 2] as never, 'qint8'),
    () => quantize(matrix(), 'qint8', 'per_group' as never),
    () => quantize(matrix(), 'qint8', { scheme: 'per_channel', axis: -3 }),
    () => quantize(matrix(), 'qint8', { scheme: 'per_group', groupSize: 1.5 }),
    () => quantize(tensor(floats(1), []), 'qint8', { scheme: 'per_channel' }),
  ]
  for (const action of actions) expect(codeOf(action)).toBe('INVALID_ARGUMENT')
})

test('memory that was transferred away is an error', () => {
  const source = matrix()
  const q = quantize(source, 'qint8')
  structuredClone(0, { transfer: [source.data.buffer as ArrayBuffer, q.scales.buffer as ArrayBuffer] })
  expect(codeOf(() => quantize(source, 'qint8'))).toBe('DETACHED_BUFFER')
  expect(codeOf(() => q.dequantize())).toBe('DETACHED_BUFFER')
})

test.each(['float16', 'bfloat16'] as const)('%s casts agree with those that go through doubles', (dtype) => {
  const all = Uint16Array.from({ length: 65536 }, (_, bits) => bits)
  const halves = tensor(all, undefined, dtype)
  const wide = halves.cast('float32').data
  const doubles = halves.cast('float64').data
  expect(wide.findIndex((value, i) => !Object.is(value, doubles[i]))).toBe(-1)

  const ties = tensor(wide.map((value, i) => value / 2 + wide[i + 1] / 2).filter(Number.isFinite))
  const expected = ties.cast('float64').cast(dtype).data
  expect(ties.cast(dtype).data.findIndex((bits, i) => bits !== expected[i])).toBe(-1)
})
