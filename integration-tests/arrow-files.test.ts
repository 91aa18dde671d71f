import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as arrow from 'apache-arrow'
import { nativeStatus, type StringTensor, TensoError, type Tensor } from 'tenso-js'
import { readTable, toTenso } from 'tenso-js/arrow'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { loadZstd } from '#codec'
import { EVERY_TYPE } from './support/arrow.js'
import { python } from './support/run.js'

const folder = mkdtempSync(join(tmpdir(), 'tenso-test-'))
afterAll(() => rmSync(folder, { recursive: true }))
const at = (name: string) => join(folder, name)
const refusal = (code: string, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })
const VARIANTS = ['None', 'lz4', 'zstd'].flatMap((codec) => [`${codec}.file`, `${codec}.stream`])

beforeAll(async () => {
  await python(
    `${EVERY_TYPE}
import pandas as pd, pyarrow.feather
for codec in [None, "lz4", "zstd"]:
    write(table, f"{codec}.file", codec)
    write(table, f"{codec}.stream", codec, pa.ipc.new_stream)
write(pa.table({"x": np.arange(20)}), "small.stream", new=pa.ipc.new_stream)
write(table.select(["dictionary", "string_view"]), "small.file", "lz4")
write(pa.table({"x": pa.array([[1]], pa.list_view(pa.int8()))}), "list-view")
ids = np.arange(200_000)
frame = pd.DataFrame({"id": ids, "name": [f"né {i % 999}" for i in ids], "kind": pd.Categorical(["a", "b"] * 100_000)})
frame.to_feather("default.feather")
for codec in ["zstd", "uncompressed"]:
    frame.to_feather(f"{codec}.feather", compression=codec)
frame[:0].to_feather("empty.feather")
frame[:3].to_parquet("table.parquet")
pa.feather.write_feather(pa.table({"x": [1]}), "v1.feather", version=1)`,
    [],
    { cwd: folder },
  )
})

test.each(['default', 'zstd', 'uncompressed'])("pandas' %s Feather file opens", async (name) => {
  const columns = toTenso(await readTable(at(`${name}.feather`)))
  expect((columns.id as Tensor).size).toBe(200_000)
  expect((columns.id as Tensor).data.every((id, i) => id === BigInt(i))).toBe(true)
  expect([...(columns.name as StringTensor)].every((text, i) => text === `né ${i % 999}`)).toBe(true)
  expect([...(columns.kind as StringTensor)].join('')).toBe('ab'.repeat(100_000))
})

test("pandas' default is LZ4 with linked blocks, so those are covered", () => {
  const bytes = readFileSync(at('default.feather'))
  expect(bytes[bytes.indexOf('04224d18', 10_000, 'hex') + 4] & 0x20).toBe(0)
})

test('a table with no rows keeps its columns', async () => {
  const table = await readTable(pathToFileURL(at('empty.feather')))
  expect([table.numRows, table.schema.names]).toEqual([0, ['id', 'name', 'kind']])
})

test('every type is the same to pyarrow after each format and codec', async () => {
  for (const name of VARIANTS)
    writeFileSync(at(`${name}.out`), arrow.tableToIPC(await readTable(at(name)), 'file'))
  const check = `${EVERY_TYPE}\nfor name in sys.argv[1:]: print(*differences(name + ".out", table))`
  expect(await python(check, VARIANTS, { cwd: folder })).toBe('16 []\n'.repeat(VARIANTS.length))
})

test('bytes are shared, and read at any offset', async () => {
  const bytes = new Uint8Array(readFileSync(at('small.stream')))
  expect((await readTable(bytes.buffer)).data[0].children[0].values.buffer).toBe(bytes.buffer)
  for (const name of VARIANTS) {
    const shifted = Buffer.concat([Buffer.alloc(3), readFileSync(at(name))]).subarray(3)
    expect((await readTable(shifted)).getChild('int64')?.get(15)).toBe(15n)
  }
})

test.runIf(nativeStatus().loaded)(
  'a file is mapped unless told otherwise, and writes stay in memory',
  async () => {
    const path = at('mapped')
    const bytes = arrow.tableToIPC(arrow.makeTable({ x: new Uint8Array(99_999).fill(1) }), 'file')
    writeFileSync(path, bytes)
    const [mapped, read] = [await readTable(path), await readTable(path, { mmap: false })].map(
      (table) => table.data[0].children[0].values,
    )
    writeFileSync(path, bytes.fill(2, 50_000, 60_000), { flag: 'r+' })
    expect([mapped[55_000], read[55_000]]).toEqual([2, 1])
    mapped.fill(3)
    expect(readFileSync(path).equals(bytes)).toBe(true)
  },
)

test.each(['default', 'zstd'])('maxBytes caps what the %s file grows to', async (name) => {
  await expect(readTable(at(`${name}.feather`), { maxBytes: 2e6 })).rejects.toEqual(
    refusal('LIMIT_EXCEEDED', 'maxBytes'),
  )
})

test.each([
  ['table.parquet', 'UNSUPPORTED', 'Parquet'],
  ['v1.feather', 'UNSUPPORTED', 'Feather version 1'],
  ['list-view', 'UNSUPPORTED_DTYPE', 'ListView'],
  ['missing', 'IO_ERROR', 'missing'],
])('%s is refused as what it is', async (name, code, text) => {
  await expect(readTable(at(name))).rejects.toEqual(refusal(code, text))
})

test('text is not a table', async () => {
  await expect(readTable(Buffer.from('id,name\n1,a\n'))).rejects.toEqual(refusal('BAD_MAGIC', 'Arrow IPC'))
})

test('no cut of a file or a stream reads as a shorter table', async () => {
  for (const [name, step] of [
    ['small.stream', 1],
    ['lz4.file', 97],
  ] as const) {
    const bytes = readFileSync(at(name))
    for (let end = 0; end < bytes.length; end += step) {
      await expect(readTable(bytes.subarray(0, end))).rejects.toEqual(refusal('TRUNCATED'))
    }
  }
})

test('one damaged byte gives a TensoError or a table, and never ends the process', async () => {
  for (const name of ['small.stream', 'small.file']) {
    const bytes = new Uint8Array(readFileSync(at(name)))
    for (let i = 0; i < bytes.length; i++) {
      const outcome = await readTable(bytes.with(i, 0x7f)).catch((error) => error)
      expect(outcome instanceof TensoError || outcome instanceof arrow.Table).toBe(true)
      expect(String(outcome.message)).not.toContain('DataView')
    }
  }
})

test('a second stream, and a buffer too short for its rows, are not passed over', async () => {
  const bytes = readFileSync(at('small.stream'))
  await expect(readTable(Buffer.concat([bytes, bytes]))).rejects.toEqual(refusal('MALFORMED', 'more data'))
  bytes[bytes.lastIndexOf(Buffer.from(BigInt64Array.of(0n, 72n).buffer)) + 8] = 64
  await expect(readTable(bytes)).rejects.toEqual(refusal('MALFORMED', 'column "x"'))
})

test('a buffer that lies outside its batch is refused', async () => {
  const bytes = readFileSync(at('small.stream'))
  bytes[bytes.lastIndexOf(Buffer.from(BigInt64Array.of(0n, 72n).buffer)) + 10] = 1
  await expect(readTable(bytes)).rejects.toEqual(refusal('MALFORMED', 'outside its batch'))
})

test('a later column that is shorter than its batch is refused, and not filled up with nulls', async () => {
  const table = arrow.tableFromArrays({ a: new Int8Array(77), b: new Int8Array(77) })
  for (const form of ['file', 'stream'] as const) {
    const bytes = Buffer.from(arrow.tableToIPC(table, form))
    const nodes = bytes.indexOf(Buffer.from(BigInt64Array.of(77n, 0n, 77n, 0n).buffer))
    bytes[nodes + 16] = 70
    await expect(readTable(bytes)).rejects.toEqual(refusal('MALFORMED', 'differ in length'))
  }
})

test('a list or a map whose children do not suit it is refused', async () => {
  const item = new arrow.Field('item', new arrow.Int8())
  for (const [typeId, children] of [
    [arrow.Type.Map, [item]],
    [arrow.Type.List, [item, item]],
  ] as const) {
    const type = Object.create(new arrow.List(item), {
      typeId: { value: typeId },
      children: { value: children },
    })
    const writer = new arrow.RecordBatchStreamWriter().reset(
      undefined,
      new arrow.Schema([new arrow.Field('x', type)]),
    )
    await expect(readTable(writer.finish().toUint8Array(true))).rejects.toEqual(
      refusal('MALFORMED', 'corrupt: a'),
    )
  }
})

test("apache-arrow's own faulty compressed output is named, and the application's codec stays", async () => {
  const zstd = await loadZstd()
  const { ZSTD, LZ4_FRAME } = arrow.CompressionType
  const codec = { encode: (bytes: Uint8Array) => zstd.compress(bytes) }
  arrow.compressionRegistry.set(ZSTD, codec)
  const bytes = arrow.tableToIPC(arrow.makeTable({ x: new Int32Array(999) }), 'file', ZSTD)
  await expect(readTable(bytes)).rejects.toEqual(refusal('MALFORMED', 'without compression'))
  expect(arrow.compressionRegistry.get(ZSTD)).toBe(codec)
  expect(arrow.compressionRegistry.get(LZ4_FRAME)).toBeNull()
})
