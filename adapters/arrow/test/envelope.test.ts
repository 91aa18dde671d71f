import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import * as arrow from 'apache-arrow'
import { dumps, loads, pack, tensor, unpack } from 'tenso-js'
import { register, toTenso, unregister } from 'tenso-js/arrow'
import { beforeEach, expect, test } from 'vitest'

beforeEach(() => {
  register()
  return () => void unregister()
})

const travel = <T>(value: T) => unpack(pack(value)) as T
const rows = (value: Iterable<unknown>) => JSON.stringify([...value])

function sample(start: number, count: number): arrow.Table {
  const ids = Array.from({ length: count }, (_, i) => start + i)
  const list = new arrow.List(new arrow.Field('item', new arrow.Int32(), true))
  return new arrow.Table({
    id: arrow.vectorFromArray(
      ids.map((i) => (i % 4 ? i : null)),
      new arrow.Int32(),
    ),
    flag: arrow.vectorFromArray(ids.map((i) => i % 3 === 0)),
    name: arrow.vectorFromArray(
      ids.map((i) => `né ${i}`),
      new arrow.Utf8(),
    ),
    items: arrow.vectorFromArray(
      ids.map((i) => [i, null, i].slice(i % 4)),
      list,
    ),
    kind: arrow.vectorFromArray(
      ids.map((i) => `k${i % 2}`),
      new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 7),
    ),
  })
}

test('tables, batches and vectors arrive as themselves, whole or sliced', () => {
  const first = sample(0, 9)
  const table = new arrow.Table([...first.batches, ...first.slice(1).batches])
  for (const part of [table, table.slice(3, 13), table.slice(0, 0), table.select([])]) {
    const back = travel(part)
    expect(back).toBeInstanceOf(arrow.Table)
    expect([String(back.schema), back.numRows, rows(back)]).toEqual([
      String(part.schema),
      part.numRows,
      rows(part),
    ])
  }
  const batch = travel(table.batches[1])
  expect(batch).toBeInstanceOf(arrow.RecordBatch)
  expect(rows(batch)).toBe(rows(table.batches[1]))
  for (const { name } of table.schema.fields) {
    const vector = table.getChild(name)?.slice(3, 13) as arrow.Vector
    expect(travel(vector)).toBeInstanceOf(arrow.Vector)
    expect(rows(travel(vector))).toBe(rows(vector))
  }
})

test('a table with a schema and no batch keeps the schema', () => {
  const schema = new arrow.Schema([new arrow.Field('a', new arrow.Utf8())], new Map([['k', 'v']]))
  expect(travel(new arrow.Table(schema)).schema.metadata).toEqual(schema.metadata)
})

test('two columns may share one dictionary', () => {
  const from = arrow.vectorFromArray(['a', 'b', 'a'])
  const table = new arrow.Table({ from, to: from })
  expect(rows(travel(table))).toBe(rows(table))
})

test('columns are views of the envelope', () => {
  const bytes = pack(arrow.makeTable({ x: new Float32Array(10_000) }))
  expect((unpack(bytes) as arrow.Table).getChild('x')?.toArray().buffer).toBe(bytes.buffer)
})

test("a slice does not carry its parent's rows", () => {
  expect(pack(sample(0, 20_000).slice(10_001, 10_004)).length).toBeLessThan(5000)
})

test('an envelope stored by the first release still opens', () => {
  const stored = readFileSync(new URL('table.envelope', import.meta.url))
  expect(rows(unpack(stored) as arrow.Table)).toBe(rows(sample(0, 9).slice(3)))
})

test.each(['apache-arrow', 'apache-arrow-17'])(
  'values of a second copy, require(%j), keep their rows',
  (name) => {
    const other: typeof arrow = createRequire(import.meta.url)(name)
    expect(other.Table).not.toBe(arrow.Table)
    const extras = arrow.tableFromArrays({
      at: Array.from({ length: 9 }, (_, i) => new Date(i * 1e12)),
      point: Array.from({ length: 9 }, (_, x) => ({ x })),
    })
    const ours = sample(0, 9).assign(extras).slice(2)
    const theirs = other.tableFromIPC(arrow.tableToIPC(sample(0, 9).assign(extras))).slice(2)
    expect(travel(theirs)).toBeInstanceOf(arrow.Table)
    expect([travel(theirs).numRows, rows(travel(theirs))]).toEqual([7, rows(ours)])
    expect(rows(travel(theirs.batches[0]))).toBe(rows(ours))
    expect(rows(travel(theirs.getChild('kind') as arrow.Vector))).toBe(
      rows(ours.getChild('kind') as arrow.Vector),
    )
    const names = ['id', 'flag', 'name', 'items', 'kind']
    expect(toTenso(theirs.select(names), { mask: true })).toEqual(toTenso(ours.select(names), { mask: true }))
    expect(rows(travel(other.makeTable({ x: Int8Array.of(1, 2) })))).toBe('[{"x":1},{"x":2}]')
  },
)

test('a type that another copy stores in another way is refused', () => {
  const type = Object.defineProperty(new arrow.TimestampSecond(), 'ArrayType', { value: Int32Array })
  expect(() => pack(new arrow.Vector([arrow.makeData({ type })]))).toThrow(/another copy of apache-arrow/)
})

test('a packet holds a table as a bundle, and nothing travels after unregister', () => {
  const table = arrow.makeTable({ x: Int8Array.of(1, 2) })
  expect(loads(dumps(table))).toEqual({ x: tensor(Int8Array.of(1, 2), [2]) })
  unregister()
  expect(() => pack({ table })).toThrow(/table is .*adapter/)
})
