import * as arrow from 'apache-arrow'
import * as arrow17 from 'apache-arrow-17'
import { QuantizedTensor, RaggedArray, Registry, SparseTensor, StringTensor, tensor } from 'tenso-js'
import { RawTensor } from 'tenso-js/files'
import { compareSizes, decode, encode, encodeLines, type Replacer } from 'tenso-js/toon'
import { describe, expect, it } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'
import { failure } from './support.js'

const values = (value: unknown) => decode(encode(value), { parseNumber: String })
const coo = (shape: number[]) =>
  new SparseTensor('coo', shape, { data: Float32Array.of(5), row: Int32Array.of(1), col: Int32Array.of(0) })

it.each<[string, unknown, unknown]>([
  ['three axes', tensor(Int8Array.of(1, 2, 3, 4), [2, 1, 2]), [[[1, 2]], [[3, 4]]]],
  ['a scalar', tensor(Float64Array.of(7), []), 7],
  ['an empty axis', tensor(new Float32Array(0), [2, 0]), [[], []]],
  ['float32', Float32Array.of(0.1, Number.NaN, -Infinity), [Math.fround(0.1), 'NaN', '-Infinity']],
  ['float16', tensor(Uint16Array.of(0x3e00), [1], 'float16'), [1.5]],
  ['bfloat16', tensor(Uint16Array.of(0xc000), [1], 'bfloat16'), [-2]],
  ['bool', tensor(Uint8Array.of(1, 0), [2], 'bool'), [true, false]],
  ['complex', tensor(Float32Array.of(1, -2), [1], 'complex64'), [{ re: 1, im: -2 }]],
  ['uint64', BigUint64Array.of(3n, 2n ** 64n - 1n), [3, '18446744073709551615']],
  ['a Buffer', Buffer.from('ab'), [97, 98]],
  ['an ArrayBuffer', Uint8Array.of(1).buffer, [1]],
  [
    'sparse',
    coo([2, 2]),
    [
      [0, 0],
      [5, 0],
    ],
  ],
  ['quantized', QuantizedTensor.quantize(Float32Array.of(0, 255), 'quint8'), [0, 255]],
  ['float8', new RawTensor('float8_e4m3fn', [2], Uint8Array.of(0x38, 0xc0)), [1, -2]],
  ['strings', new StringTensor(['é', '1']), ['é', '1']],
  ['ragged', new RaggedArray([Int32Array.of(1, 2), Int32Array.of(3)]), [[1, 2], [3]]],
  [
    'strided',
    { data: Int8Array.of(1, 2, 3, 4), shape: [2, 2], stride: [1, 2] },
    [
      [1, 3],
      [2, 4],
    ],
  ],
  ['JSON that looks strided', { data: [1], shape: [1], stride: [1] }, { data: [1], shape: [1], stride: [1] }],
  ['collections', new Map([[1, new Set([new Date(0)])]]), { 1: ['1970-01-01T00:00:00.000Z'] }],
])('writes the values of %s', (_, value, expected) => {
  expect(values({ value })).toEqual({ value: expected })
})

it('treats NaN as nonFinite says', () => {
  const value = { a: Number.NaN, b: Float32Array.of(Infinity) }
  expect(encode(value)).toBe('a: null\nb[1]: Infinity')
  expect(encode(value, { nonFinite: 'null' })).toBe('a: null\nb[1]: null')
  expect(encode(value, { nonFinite: 'string' })).toBe('a: NaN\nb[1]: Infinity')
  expect(() => encode(value, { nonFinite: 'error' })).toThrow(failure('LOSSY_CAST', /^value.a is NaN/))
})

it('refuses by path what it cannot write', () => {
  const cycle: unknown[] = []
  cycle.push({ cycle })
  expect(() => encode(cycle)).toThrow(failure('UNSUPPORTED_VALUE', /^value\[0\].cycle contains itself/))
  expect(() => encode({ a: [/x/] })).toThrow(failure('UNSUPPORTED_VALUE', /^value.a\[0\] is a RegExp/))
  expect(() => encode({ a: '\ud800' })).toThrow(failure('UNSUPPORTED_VALUE', /surrogate/))
  expect(() =>
    encode(
      new Map<unknown, number>([
        [1, 1],
        ['1', 2],
      ]),
    ),
  ).toThrow(failure('UNSUPPORTED_VALUE', /two keys/))
  for (const huge of [coo([1e6, 1e6]), tensor(new Int8Array(0), [1e9, 0])]) {
    expect(() => encode({ huge })).toThrow(failure('LIMIT_EXCEEDED', /^value.huge: shape/))
  }
})

it.each([
  { delimiter: ';' },
  { keyFolding: true },
  { flattenDepth: -1 },
  { nonFinite: 'x' },
  { indent: 2, indentSize: 4 },
])('refuses the options %j before any line', (options) =>
  expect(() => encodeLines(1, options as never)).toThrow(failure('INVALID_ARGUMENT')),
)

it('shows a replacer plain values, parents first, and converts what it returns', () => {
  const seen: string[] = []
  const replacer: Replacer = (key, value, path) => {
    seen.push(`${key}@${path.join('/')}`)
    if (key === 'swap') return { inner: Int8Array.of(9) }
    return key === '' || key === 'secret' || value === 2 ? undefined : value
  }
  expect(encode({ t: Int8Array.of(1, 2), secret: 1, swap: 0 }, { replacer, keyFolding: 'safe' })).toBe(
    't[1]: 1\nswap.inner[1]: 9',
  )
  expect(seen).toEqual([
    '@',
    't@t',
    '0@t/0',
    '1@t/1',
    'secret@secret',
    'swap@swap',
    'inner@swap/inner',
    '0@swap/inner/0',
  ])
  expect(() => encode(1, { replacer: (_, value) => [value] })).toThrow(failure('LIMIT_EXCEEDED'))
})

describe('adapters', () => {
  it('write a TensorFlow.js tensor once it is registered', async () => {
    const [tf, adapter] = await Promise.all([import('@tensorflow/tfjs-core'), import('tenso-js/tfjs')])
    await import('@tensorflow/tfjs-backend-cpu')
    const x = tf.tensor2d([[1], [2]])
    expect(() => encode({ x })).toThrow(failure('UNSUPPORTED_VALUE', /register an adapter/))
    adapter.register()
    expect(values({ x })).toEqual({ x: [[1], [2]] })
    adapter.unregister()
  })

  it('are awaited by calls that can wait', async () => {
    class Remote {}
    const registry = new Registry()
    const toTenso = async () => tensor(Int8Array.of(1, 2))
    registry.register({
      name: 'remote',
      matches: (x) => x instanceof Remote,
      toTenso,
      fromTenso: () => new Remote(),
    })
    expect(() => encode(new Remote(), { registry })).toThrow(failure('ASYNC_ADAPTER'))
    const sizes = await compareSizes(new Remote(), { registry, tokenizer: { encode: (text) => text } })
    expect(sizes.toonSize).toBe('[2]: 1,2'.length)
  })
})

describe('Arrow', () => {
  it.each([arrow, arrow17])('writes tables, batches, vectors and rows', ({ tableFromArrays }) => {
    const table = (tableFromArrays as typeof arrow.tableFromArrays)({
      id: BigInt64Array.of(1n, 2n ** 60n),
      name: ['a', 'b'],
    })
    for (const rows of [table, table.batches[0], table.toArray()]) {
      expect(encode(rows)).toBe('[2]{id,name}:\n  1,a\n  1152921504606846976,b')
    }
    expect(encode(table.concat(table).getChild('name'))).toBe('[4]: a,b,a,b')
    expect(encode(table.slice(0, 0))).toBe('[]')
  })

  it("keeps every digit of pyarrow's columns, in slices too", async () => {
    const printed = await python(`
import decimal, numpy as np, pyarrow as pa
def column(value, type): return pa.array([None, value, None], type)
table = pa.table({
  'flag': column(True, pa.bool_()), 'half': pa.array(np.array([0, 1.5, 0], 'f2')),
  'price': column(decimal.Decimal('-12345678901234567890.120'), pa.decimal128(30, 3)),
  'whole': column(decimal.Decimal('100.00'), pa.decimal128(9, 2)),
  'at': column(-1, pa.timestamp('ns', 'UTC')), 'local': column(1, pa.timestamp('s')),
  'day': column(1, pa.date32()), 'time': column(1500, pa.time64('us')), 'took': column(-1500, pa.duration('ms')),
  'list': column([1, None], pa.large_list(pa.int64())), 'bytes': column(b'ab', pa.binary(2)),
  'struct': column({'__proto__': 'é'}, pa.struct([('__proto__', pa.large_utf8())])),
  'map': column([('k', 1)], pa.map_(pa.utf8(), pa.int8())), 'none': pa.nulls(3),
  'view': column('longer than twelve bytes', pa.string_view()), 'short': column('ab', pa.string_view()),
  'union': pa.UnionArray.from_sparse(pa.array([0, 1, 0], pa.int8()), [pa.array([1, 2, 3]), pa.array(list('xyz'))]),
  'image': pa.ExtensionArray.from_storage(
    pa.fixed_shape_tensor(pa.int8(), [2, 3], permutation=[1, 0]), pa.array([range(6)] * 3, pa.list_(pa.int8(), 6))),
})
sink = pa.BufferOutputStream()
with pa.ipc.new_stream(sink, table.schema) as writer: writer.write_table(table)
print(sink.getvalue().hex().decode())`)
    const table = arrow.tableFromIPC(Buffer.from(printed.trim(), 'hex'))
    const row = {
      flag: true,
      half: 1.5,
      price: '-12345678901234567890.12',
      whole: 100,
      at: '1969-12-31T23:59:59.999999999Z',
      local: '1970-01-01T00:00:01',
      day: '1970-01-02',
      time: '00:00:00.001500',
      took: '-PT1.5S',
      list: [1, null],
      bytes: [97, 98],
      struct: { ['__proto__']: 'é' },
      map: { k: 1 },
      none: null,
      view: 'longer than twelve bytes',
      short: 'ab',
      union: 'y',
      image: [
        [0, 3],
        [1, 4],
        [2, 5],
      ],
    }
    const nulls = expect.objectContaining({ flag: null, price: null, struct: null, list: null })
    expect(values(table)).toEqual([nulls, row, nulls])
    expect(values(table.slice(1, 2))).toEqual([row])
    expect(() => encode(table.getChild('price')?.get(1))).toThrow(failure('UNSUPPORTED_VALUE', /scale/))
    expect(() => encode(table.selectAt([0, 0]))).toThrow(failure('UNSUPPORTED_VALUE', /two columns/))
  })
})
