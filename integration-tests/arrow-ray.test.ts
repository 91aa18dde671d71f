import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Data, makeTable, RecordBatch, type Table, tableToIPC, Vector } from 'apache-arrow'
import { readTable, register, unregister } from 'tenso-js/arrow'
import * as ray from 'tenso-js/ray'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { EVERY_TYPE } from './support/arrow.js'
import { root } from './support/paths.js'
import { output, python } from './support/run.js'

const folder = mkdtempSync(join(tmpdir(), 'tenso-test-'))
afterAll(() => rmSync(folder, { recursive: true }))
const echo = <T>(value: T) => ray.get(ray.remote((same: T) => same).remote(value)) as Promise<T>
let table: Table

beforeAll(async () => {
  register()
  await Promise.all([
    ray.init({ numCpus: 1 }),
    python(`${EVERY_TYPE}\nwrite(table, "source")`, [], { cwd: folder }),
  ])
  table = await readTable(join(folder, 'source'))
})
afterAll(() => ray.shutdown())

test('rows 3 to 12 of a two-chunk table of every type are the same to pyarrow after a task', async () => {
  writeFileSync(join(folder, 'result'), tableToIPC(await echo(table.slice(3, 13)), 'file'))
  const check = `${EVERY_TYPE}\nprint(*differences("result", table.slice(3, 10)))`
  expect(await python(check, [], { cwd: folder })).toBe('10 []\n')
})

test('a batch and a vector of every type come back as themselves', async () => {
  const vectors = table.schema.names.map((name) => table.getChild(name)?.slice(3, 13) as Vector)
  const back = await echo({ batch: table.batches[1], vectors })
  expect(back.batch).toBeInstanceOf(RecordBatch)
  expect(String(back.batch.getChild('string'))).toBe(String(table.batches[1].getChild('string')))
  const show = (vector: Vector) => [vector instanceof Vector, String(vector.type), [...vector].map(String)]
  expect(back.vectors.map(show)).toEqual(vectors.map(show))
})

/** How many buffers a table's arrays lie in, and how much of the store this process has mapped and copied. */
function account({ table }: { table: Table }) {
  const { readFileSync } = process.getBuiltinModule('node:fs')
  const arraysOf = (data: Data): ArrayBufferView[] => [
    ...[...Object.values(data.buffers), ...data.variadicBuffers].filter((array) => array?.length),
    ...[...data.children, ...(data.dictionary?.data ?? [])].flatMap(arraysOf),
  ]
  const buffers = new Set(table.data.flatMap(arraysOf).map(({ buffer }) => buffer))
  let touched = 0
  for (const buffer of buffers) {
    const bytes = new Uint8Array(buffer)
    for (let i = 0; i < bytes.length; i += 4096) touched |= bytes[i]
  }
  const mappings = readFileSync('/proc/self/smaps', 'utf8').split(/^(?=[0-9a-f]+-[0-9a-f]+ )/m)
  const views = mappings.filter((text) => /^\S+ rw-p .*memfd:tenso/.test(text))
  const mebibytes = (field: string) =>
    views.reduce((sum, text) => sum + Number(new RegExp(`^${field}: +(\\d+)`, 'm').exec(text)?.[1]), 0) >> 10
  return { buffers: buffers.size, mapped: mebibytes('Rss'), copied: mebibytes('Anonymous'), touched }
}

test('every array of every type is a view of the store, in a worker and in the driver', async () => {
  const ref = await ray.put({ table, ballast: new Uint8Array(16 * 2 ** 20) })
  for (const found of [await ray.get(ray.remote(account).remote(ref)), account(await ray.get(ref))]) {
    expect(found).toMatchObject({ buffers: 1, mapped: 16, copied: 0 })
  }
})

test('an unregistered table is refused by path', async () => {
  unregister()
  await expect(async () => ray.put({ orders: makeTable({ x: Int8Array.of(1) }) })).rejects.toThrow(/orders/)
})

test('the example splits a table over tasks and joins it', async () => {
  let revenue = 0
  for (let id = 0; id < 100_000; id++) revenue += ((id % 40) / 4) * (id % 10 === 0 ? 1 : id % 5)
  const printed = await output(process.execPath, [join(root, 'examples/dist/arrow-join/main.js')])
  expect(printed).toBe(`100000 orders in 4 parts; revenue ${revenue}\n`)
})
