import * as arrow from 'apache-arrow'
import { type Tensor, tensor } from 'tenso-js'
import { fromTenso, toTenso } from 'tenso-js/arrow'
import { expect, expectTypeOf, test } from 'vitest'

const range = (count: number) => Float32Array.from({ length: count }, (_, i) => i)
const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })
const listOf = (size: number, type: arrow.DataType) =>
  new arrow.FixedSizeList(size, new arrow.Field('item', type, true))

function tensorTable(metadata: string): arrow.Table {
  const x = fromTenso(tensor(range(12), [2, 6]))
  const entries = { 'ARROW:extension:name': 'arrow.fixed_shape_tensor', 'ARROW:extension:metadata': metadata }
  return new arrow.Table(
    new arrow.Schema([new arrow.Field('x', x.type, true, new Map(Object.entries(entries)))]),
    { x },
  )
}

const DTYPES = 'bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64'.split(' ')

test.each(DTYPES)('%s keeps its values and shape, alone and in a table sent as IPC', (dtype) => {
  for (const shape of [[5], [0], [3, 1], [3, 4], [2, 3, 4], [0, 2, 3], [2, 0, 3]]) {
    const count = shape.reduce((a, b) => a * b)
    const x = tensor(
      range(count).map((i) => i % (dtype === 'bool' ? 2 : 99)),
      shape,
    ).cast(dtype as 'int8')
    expect(toTenso(fromTenso(x))).toEqual(x)
    const table = arrow.tableFromIPC(arrow.tableToIPC(fromTenso({ x })))
    expect(toTenso(table)).toEqual({ x })
    expect(toTenso(table.batches[0])).toEqual({ x })
    expect(toTenso(table.getChild('x') as arrow.Vector)).toEqual(x)
  }
})

test('one chunk is shared in both directions, also after a slice', () => {
  const data = range(30).subarray(6)
  const table = fromTenso({ x: tensor(data, [4, 2, 3]) })
  const { x } = toTenso(table.slice(1, 3))
  expect([x.shape, x.data]).toEqual([[2, 2, 3], data.slice(6, 18)])
  data[6] = -1
  expect([x.data[0], table.getChild('x')?.get(1).get(0)]).toEqual([-1, -1])
  expect(toTenso(arrow.makeVector(data).slice(2, 5)).data.buffer).toBe(data.buffer)
})

test('types follow the dtype', () => {
  expectTypeOf(toTenso(arrow.makeVector(range(1)))).toEqualTypeOf<Tensor<'float32'>>()
})

test('chunks are joined, and padding and sliced-off bits are left out', () => {
  const numbers = arrow.vectorFromArray([1, 2, 3], new arrow.Int32())
  expect(toTenso(numbers).data).toEqual(Int32Array.of(1, 2, 3))
  expect(toTenso(numbers.concat(numbers).slice(1, 5)).data).toEqual(Int32Array.of(2, 3, 1, 2))
  const flags = Array.from({ length: 20 }, (_, i) => i % 3 === 0)
  expect([...toTenso(arrow.vectorFromArray(flags).slice(5, 17)).data]).toEqual(flags.slice(5, 17).map(Number))
})

test('nested fixed-size lists give an axis each', () => {
  const vector = arrow.vectorFromArray(
    [[[0, 1]], [[2, 3]], [[4, 5]]],
    listOf(1, listOf(2, new arrow.Float32())),
  )
  expect(toTenso(vector.slice(1))).toEqual(tensor(range(6).slice(2), [2, 1, 2]))
})

test('a permutation is applied, and the identity costs no copy', () => {
  const table = tensorTable('{"shape":[2,3],"permutation":[1,0]}')
  const expected = tensor(Float32Array.of(0, 3, 1, 4, 2, 5, 6, 9, 7, 10, 8, 11), [2, 3, 2])
  expect(toTenso(table).x).toEqual(expected)
  expect(toTenso(table.getChild('x') as arrow.Vector, { field: table.schema.fields[0] })).toEqual(expected)
  const plain = tensorTable('{"shape":[2,3],"permutation":[0,1]}')
  expect(toTenso(plain).x.data.buffer).toBe(plain.data[0].children[0].children[0].values.buffer)
})

test.each(['', 'null', '{"shape":[5]}', '{"shape":[-2,-3]}', '{"shape":[2,3],"permutation":[1,1]}'])(
  'the tensor metadata %j is refused',
  (metadata) => expect(() => toTenso(tensorTable(metadata))).toThrow(refusal('INVALID_SHAPE', '"x"')),
)

test('a null never becomes a zero', () => {
  const age = arrow.vectorFromArray([1, null, 3], new arrow.Int32())
  expect(() => toTenso(new arrow.Table({ age }))).toThrow(refusal('NULL_VALUES', '"age"'))
  expect(toTenso(age.slice(2)).data).toEqual(Int32Array.of(3))
  for (const rows of [
    [[1, 2], null],
    [
      [1, 2],
      [3, null],
    ],
  ]) {
    const vector = arrow.vectorFromArray(rows, listOf(2, new arrow.Int32()))
    expect(() => toTenso(vector)).toThrow(refusal('NULL_VALUES', 'null'))
    expect(toTenso(vector.slice(0, 1)).data).toEqual(Int32Array.of(1, 2))
  }
})

test('any name is a column name, but only once', () => {
  const bundle = Object.fromEntries(
    ['__proto__', 'data', 'schema', 'getChildAt'].map((key) => [key, tensor(range(2), [2])]),
  )
  expect(Object.entries(toTenso(fromTenso(bundle)))).toEqual(Object.entries(bundle))
  expect(() => toTenso(fromTenso(bundle).selectAt([1, 1]))).toThrow(refusal('UNSUPPORTED_VALUE', '"data"'))
})

test('what the other side cannot hold is refused by name', () => {
  expect(() => toTenso(arrow.tableFromArrays({ at: [new Date(0)] }))).toThrow(
    refusal('UNSUPPORTED_DTYPE', '"at"'),
  )
  expect(() => fromTenso({ z: tensor(range(2), [1], 'complex64') })).toThrow(
    refusal('UNSUPPORTED_DTYPE', 'complex64'),
  )
  expect(() => fromTenso(tensor(range(1), []))).toThrow(refusal('INVALID_SHAPE', 'scalar'))
  const uneven = { a: tensor(range(2), [2]), b: tensor(range(3), [3]) }
  expect(() => fromTenso(uneven)).toThrow(refusal('INVALID_SHAPE', '"b" has 3 rows'))
})
