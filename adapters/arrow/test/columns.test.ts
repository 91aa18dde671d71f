import * as arrow from 'apache-arrow'
import { dumps, loads, RaggedArray, StringTensor, type Tensor } from 'tenso-js'
import { fromTenso, toTenso } from 'tenso-js/arrow'
import { describe, expect, expectTypeOf, test } from 'vitest'

const item = (type: arrow.DataType = new arrow.Int32()) => new arrow.Field('item', type, true)
const rowsOf = (ragged: RaggedArray) => [...ragged].map((row) => [...row.data])
const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

const WORDS = ['a', '', 'né', 'longer than twelve bytes', '😀']
const LISTS = [[1, 2], [], [3], [4, 5, 6], [7]]

describe.each([
  new arrow.Utf8(),
  new arrow.LargeUtf8(),
  new arrow.Utf8View(),
  new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()),
])('%s', (type) => {
  test('is a StringTensor: whole, sliced, in chunks and empty', () => {
    const vector = arrow.vectorFromArray(WORDS, type)
    for (const part of [vector, vector.slice(2, 4), vector.concat(vector).slice(3, 8), vector.slice(0, 0)]) {
      expect([...toTenso(part)]).toEqual([...part])
    }
  })

  test('has its nulls refused, filled or masked', () => {
    const table = new arrow.Table({ name: arrow.vectorFromArray(['x', 'a', null, 'b'], type) }).slice(1)
    expect(() => toTenso(table)).toThrow(refusal('NULL_VALUES', 'column "name" holds a null in row 1'))
    expect([...toTenso(table, { fill: '?' }).name]).toEqual(['a', '?', 'b'])
    expect(() => toTenso(table, { fill: 0 })).toThrow(refusal('INVALID_ARGUMENT', '"name"'))
    const { values, valid } = toTenso(table, { mask: true }).name
    expect([...values, ...valid.data]).toEqual(['a', '', 'b', 1, 0, 1])
  })
})

describe.each([new arrow.List(item()), new arrow.LargeList(item())])('%s', (type) => {
  test('is a RaggedArray: whole, sliced, in chunks and empty', () => {
    const vector = arrow.vectorFromArray(LISTS, type)
    expect(rowsOf(toTenso(vector))).toEqual(LISTS)
    expect(rowsOf(toTenso(vector.slice(2, 4)))).toEqual(LISTS.slice(2, 4))
    expect(rowsOf(toTenso(vector.concat(vector).slice(3, 8)))).toEqual([...LISTS, ...LISTS].slice(3, 8))
    expect(toTenso(vector.slice(0, 0))).toMatchObject({ length: 0, dtype: 'int32' })
    expect(toTenso(vector.slice(2)).flatValues.data.buffer).toBe(vector.data[0].children[0].values.buffer)
  })

  test('has its null rows and null items refused, filled or masked', () => {
    const vector = arrow.vectorFromArray([[1], null, [2], [3, null]], type)
    expect(() => toTenso(vector)).toThrow(refusal('NULL_VALUES', 'row 1'))
    expect(() => toTenso(vector.slice(2))).toThrow(refusal('NULL_VALUES', 'row 1'))
    expect(rowsOf(toTenso(vector, { fill: -1 }))).toEqual([[1], [], [2], [3, -1]])
    const { valid, validItems } = toTenso(vector, { mask: true })
    expect([valid.data.join(''), validItems.data.join('')]).toEqual(['1011', '1110'])
  })
})

test('what lies under a null list is left out', () => {
  const vector = arrow.vectorFromArray(LISTS, new arrow.List(item()))
  vector.data[0].setValid(2, false)
  expect(rowsOf(toTenso(vector, { fill: 0 }))).toEqual(LISTS.with(2, []))
})

test('strings and lists share values and offsets in both directions', () => {
  const words = new StringTensor(WORDS)
  const lists = new RaggedArray(LISTS.map((row) => Int32Array.from(row)))
  const table = fromTenso({ words, lists })
  expect(table.schema.fields.map(String)).toEqual(['words: LargeUtf8', 'lists: LargeList<Int32>'])
  expect([...(table.getChild('words') ?? [])]).toEqual(WORDS)
  const back = toTenso(table) as { words: StringTensor; lists: RaggedArray }
  expect(back.words.data.buffer).toBe(words.data.buffer)
  expect(back.words.offsets.buffer).toBe(words.offsets.buffer)
  expect(back.lists.flatValues.data.buffer).toBe(lists.flatValues.data.buffer)
  expect(back.lists.rowSplits.data.buffer).toBe(lists.rowSplits.data.buffer)
  const narrow = arrow.vectorFromArray(WORDS, new arrow.Utf8())
  expect(toTenso(narrow.slice(2)).data.buffer).toBe(narrow.data[0].values.buffer)
})

test('items that are not text become a binary column', () => {
  for (const items of [[Uint8Array.of(0xff)], [Uint8Array.of(0xc3), Uint8Array.of(0xa9)]]) {
    const vector = fromTenso(new StringTensor(items))
    expect([String(vector.type), ...vector]).toEqual(['LargeBinary', ...items])
    expect((toTenso(vector) as StringTensor).bytesAt(0)).toEqual(items[0])
  }
})

test('a fill goes into a copy, by column, and must fit', () => {
  const age = arrow.vectorFromArray([1, null, 3], new arrow.Int32())
  const table = new arrow.Table({
    age,
    id: arrow.vectorFromArray([null, 2n, 3n], new arrow.Int64()),
    half: arrow.vectorFromArray([1, 1, null], new arrow.Float16()),
    flag: arrow.vectorFromArray([false, null, false], new arrow.Bool()),
  })
  const filled = toTenso(table, { fill: { age: -1, id: -1, half: 2, flag: true } })
  expect(Object.values(filled).map(({ data }) => data.join())).toEqual([
    '1,-1,3',
    '-1,2,3',
    '15360,15360,16384',
    '0,1,0',
  ])
  expect(age.data[0].values[1]).toBe(0)
  expect(() => toTenso(table, { fill: { age: 0 } })).toThrow(refusal('NULL_VALUES', '"id"'))
  for (const fill of [Number.NaN, 0.5, 2 ** 31, '1']) {
    expect(() => toTenso(table, { fill })).toThrow(refusal('INVALID_ARGUMENT', '"age"'))
  }
})

test("a mask has its tensor's shape, and is a bundle that a packet holds", () => {
  const vector = arrow.vectorFromArray([[1, 2], null, [3, null]], new arrow.FixedSizeList(2, item()))
  const { values, valid } = loads(dumps(toTenso(vector, { mask: true, fill: 9 }))) as Record<string, Tensor>
  expect([values.data.join(''), valid.data.join(''), valid.shape]).toEqual(['129939', '110010', [3, 2]])
  expect(toTenso(vector.slice(0, 1), { mask: true }).valid.data.join('')).toBe('11')
})

test('lists of anything but numbers and booleans are refused', () => {
  const tags = arrow.vectorFromArray([['a']], new arrow.List(item(new arrow.Utf8())))
  expect(() => toTenso(new arrow.Table({ tags }))).toThrow(refusal('UNSUPPORTED_DTYPE', '"tags"'))
})

test('types follow the column', () => {
  expectTypeOf(toTenso(arrow.vectorFromArray(WORDS, new arrow.Utf8()))).toEqualTypeOf<StringTensor>()
  expectTypeOf(toTenso(arrow.vectorFromArray(LISTS, new arrow.List(item())))).toEqualTypeOf<RaggedArray>()
})

test('a column of the null type is refused by its type, alone or in a list', () => {
  const list = new arrow.FixedSizeList(1, new arrow.Field('item', new arrow.Null()))
  for (const column of [
    arrow.vectorFromArray([null, null], new arrow.Null()),
    arrow.vectorFromArray([[null]], list),
  ]) {
    expect(() => toTenso(column, { fill: 0 })).toThrow(expect.objectContaining({ code: 'UNSUPPORTED_DTYPE' }))
  }
})
