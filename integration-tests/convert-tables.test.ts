// `tenso convert` between the formats of tables, with pyarrow and PyPI ttoon at the other end.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { extname, join } from 'node:path'
import { decode, encode } from '@toon-format/toon'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import type { TableFormat } from '../interop/cli/dist/tables/formats.js'
import { converted } from '../interop/cli/test/converted.js'
import { tenso } from '../interop/cli/test/tenso.js'
import { python } from './support/run.js'

const cwd = mkdtempSync(join(tmpdir(), 'tenso-tables-'))
afterAll(() => rmSync(cwd, { recursive: true }))

const FORMATS = ['arrow', 'ttoon', 'tjson', 'toon', 'json']
const PRELUDE = `
import datetime as dt, decimal, json, uuid, pyarrow as pa, pyarrow.feather as feather, ttoon
D = decimal.Decimal
def read(path):
    if not path.endswith('.arrow'):
        return ttoon.read_arrow(open(path, encoding='utf-8').read())
    table = pa.ipc.open_file(path).read_all()
    table.validate(full=True)
    return table
def plain():
    return pa.Table.from_pylist(json.load(open('in.json', encoding='utf-8')))
typed = pa.table({
    'id': [2**63 - 1, None], 'price': pa.array([D('-1.50'), D('12345678901234567890.25')], pa.decimal128(22, 2)),
    'day': [dt.date(2024, 2, 29), None], 'time': [None, dt.time(1, 2, 3, 400)], 'x': [float('inf'), -0.0],
    'at': pa.array([1, None], pa.timestamp('us', 'UTC')), 'raw': [b'\\x00\\xff', b''],
})
`
const inPython = (source: string) => python(PRELUDE + source, [], { cwd })
const text = (name: string) => readFileSync(join(cwd, name), 'utf8')
async function convert(from: string, to: string): Promise<string> {
  const [source, target] = [from, to].map((name) => extname(name).slice(1) as TableFormat)
  const { bytes, notes } = await converted(readFileSync(join(cwd, from)), source, target)
  writeFileSync(join(cwd, to), bytes)
  return notes.join('\n')
}

// More than one chunk of text and one slice of Arrow, with a float only in the last row.
const rows = Array.from({ length: 1500 }, (_, id) => ({
  id,
  name: [`Zoë, "${id}" 😀`, '', 'null', '007', 'a\\b\nc', null][id % 6],
  score: id === 1499 ? 2.5 : id,
  ok: id % 7 ? id % 2 === 0 : null,
}))

beforeAll(async () => {
  writeFileSync(join(cwd, 'in.json'), JSON.stringify(rows, null, 1))
  writeFileSync(join(cwd, 'in.toon'), encode(rows))
  await inPython(`
feather.write_feather(plain(), 'in.arrow', compression='lz4', chunksize=1100)
open('in.ttoon', 'w', encoding='utf-8').write(ttoon.dumps(plain()))
open('in.tjson', 'w', encoding='utf-8').write(ttoon.stringify_arrow_tjson(plain()))
with pa.ipc.new_stream('typed.arrow', typed.schema, options=pa.ipc.IpcWriteOptions(compression='zstd')) as writer:
    writer.write_table(typed, max_chunksize=1)
feather.write_feather(pa.table({
    'vector': pa.array([[1, 0.5], [2, 3]], pa.list_(pa.float32(), 2)), 'big': pa.array([2**64 - 1, None], pa.uint64()),
    'meta': [{'b': 1.0, '1': ['x']}, None], 'kind': pa.array(['a', 'a']).dictionary_encode(),
    'at': pa.array([1, None], pa.timestamp('ns')), 'key': pa.array([uuid.UUID(int=5).bytes, None], pa.uuid()),
}), 'rich.arrow')
feather.write_feather(plain().slice(0, 0), 'empty.arrow')`)
})

describe('tenso convert', () => {
  it('moves a table in all 20 directions', async () => {
    const others = (format: string) => FORMATS.filter((other) => other !== format)
    for (const from of FORMATS)
      for (const to of others(from)) expect(await convert(`in.${from}`, `${from}-out.${to}`)).toBe('')
    for (const from of others('json')) expect(JSON.parse(text(`${from}-out.json`))).toEqual(rows)
    for (const from of others('toon')) expect(text(`${from}-out.toon`)).toBe(`${encode(rows)}\n`)
    const typed = ['arrow', 'ttoon', 'tjson'].flatMap((to) => others(to).map((from) => `${from}-out.${to}`))
    await inPython(`for path in ${JSON.stringify(typed)}: assert read(path).equals(plain()), path`)
  })

  it('writes a file that pyarrow opens, and says so', async () => {
    const stdout = expect.stringMatching(/^Wrote whole\.arrow: arrow, [\d.]+ KiB\n$/)
    expect(await tenso(['convert', 'in.json', 'whole.arrow'], { cwd })).toEqual({
      status: 0,
      stdout,
      stderr: '',
    })
    await inPython(`assert read('whole.arrow').equals(plain())`)
  })

  it('keeps types through T-TOON and T-JSON', async () => {
    await convert('typed.arrow', 'typed.ttoon')
    await convert('typed.ttoon', 'typed.tjson')
    await convert('typed.tjson', 'typed-back.arrow')
    await inPython(`
assert read('typed-back.arrow').equals(typed), read('typed-back.arrow')
for path in ['typed.ttoon', 'typed.tjson']:
    assert ttoon.loads(open(path).read()) == ttoon.loads(ttoon.dumps(typed)), path`)
  })

  it('writes nested and wide Arrow types as JSON and TOON', async () => {
    expect(await convert('rich.arrow', 'rich.json')).toContain('written as strings')
    expect(text('rich.json').split('\n')[1]).toBe(
      '  {"vector": [1.0, 0.5], "big": 18446744073709551615, "meta": {"b": 1.0, "1": ["x"]}, "kind": "a", ' +
        '"at": "1970-01-01T00:00:00.000000001", "key": "00000000-0000-0000-0000-000000000005"},',
    )
    await convert('rich.arrow', 'rich.toon')
    expect(decode(text('rich.toon'))).toEqual(JSON.parse(text('rich.json')))
  })

  it('makes Arrow of JSON with missing keys, nested values and long numbers', async () => {
    const loose = `{"rows": [
      {"n": 1, "big": 9007199254740993, "long": 0.1234567890123456789012, "tags": [[1], []], "none": null},
      {"big": 0.5, "long": 1e3, "user": {"name": "Bo", "seen": [{"x": 1.5}, null]}, "n": 2.5},
      {"user": null, "tags": null}]}`
    writeFileSync(join(cwd, 'loose.json'), loose)
    expect(await convert('loose.json', 'loose.arrow')).toMatch(/"rows".*\n.*"big" is a decimal\(17, 1\)/)
    await inPython(`
assert read('loose.arrow').to_pydict() == {
    'n': [1.0, 2.5, None], 'big': [D('9007199254740993'), D('0.5'), None],
    'long': [D('0.1234567890123456789012'), D(1000), None], 'tags': [[[1], []], None, None], 'none': [None] * 3,
    'user': [None, {'name': 'Bo', 'seen': [{'x': 1.5}, None]}, None]}, read('loose.arrow')`)
  })

  it('keeps the names of an empty table', async () => {
    await convert('empty.arrow', 'empty.ttoon')
    await convert('empty.ttoon', 'empty.toon')
    await convert('empty.toon', 'empty-back.arrow')
    expect([text('empty.ttoon'), text('empty.toon')]).toEqual(Array(2).fill('[0]{id,name,score,ok}:\n'))
    await inPython(`table = read('empty-back.arrow')
assert (table.num_rows, table.column_names) == (0, plain().column_names)`)
  })

  it.for([
    ['rich.arrow', 'ttoon', /column "vector"/],
    ['rich.arrow', 'tjson', /column "vector"/],
    ['typed.arrow', 'json', /column "x", row 1, is inf/],
  ] as const)(
    'refuses a column of %s for %s by name, and leaves the old file',
    async ([from, to, message]) => {
      const folder = mkdtempSync(join(cwd, 'old-'))
      const old = join(folder, `old.${to}`)
      writeFileSync(old, 'old')
      const stderr = expect.stringMatching(message)
      expect(await tenso(['convert', from, old, '--force'], { cwd })).toEqual({
        status: 1,
        stdout: '',
        stderr,
      })
      expect([readdirSync(folder), readFileSync(old, 'utf8')]).toEqual([[`old.${to}`], 'old'])
    },
  )
})
