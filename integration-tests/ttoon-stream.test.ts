import { createReadStream, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Table, tableToIPC } from 'apache-arrow'
import * as ttoon from 'tenso-js/ttoon'
import { expect, test } from 'vitest'
import { newPage, servePage } from './support/page.js'
import { root, scratchFolder } from './support/paths.js'
import { node, python } from './support/run.js'

const { types, ...calls } = ttoon
const TYPES = { ...types, decimal: types.decimal(9, 4), wide: types.decimal(70, 30) }

const PRELUDE = `
import datetime as dt, decimal, io, json, math, random, struct, sys, uuid
import pyarrow as pa, ttoon
from ttoon import types as t
folder = sys.argv[1]
r = random.Random(11)
exact = lambda digits, scale: decimal.Decimal(f'{r.choice([-1, 1]) * r.randrange(10 ** (digits - 1), 10 ** digits) // 10 ** r.randrange(digits - scale)}e-{scale}')
# Python's ttoon cannot write an Arrow timestamp before 1970 that has a fraction.
moment = lambda: dt.datetime(1971, 1, 1) + dt.timedelta(seconds=r.randrange(10 ** 10), microseconds=r.choice([0, r.randrange(10 ** 6)]))
KINDS = {
    'string': (t.string, lambda: ''.join(r.choices('ab ,|:"\\\\\\n\\r\\t{}[]é😀\\u2028\\ufeff', k=r.randrange(12)))),
    'int': (t.int, lambda: r.randint(-2 ** 63, 2 ** 63 - 1) >> r.randrange(64)),
    'float': (t.float, lambda: r.choice([struct.unpack('d', r.randbytes(8))[0], r.uniform(-9, 9), 1.0, -0.0, math.inf, math.nan])),
    'bool': (t.bool, lambda: r.random() < 0.5),
    'date': (t.date, lambda: moment().date()),
    'time': (t.time, lambda: moment().time()),
    'datetime': (t.datetime, lambda: moment().replace(tzinfo=dt.timezone(dt.timedelta(minutes=r.choice([0, 480, -210]))))),
    'datetimeNaive': (t.datetime_naive, moment),
    'uuid': (t.uuid, lambda: uuid.UUID(bytes=r.randbytes(16))),
    'binary': (t.binary, lambda: r.randbytes(r.randrange(9))),
    'decimal': (t.decimal(9, 4), lambda: exact(9, 4)),
    'wide': (t.decimal(70, 30), lambda: exact(70, 30)),
}
schema_of = lambda kinds: ttoon.StreamSchema({kind: KINDS[kind][0].nullable() for kind in kinds})
`

const GENERATE = `${PRELUDE}
cases = []
for n in range(60):
    kinds, count = r.sample(list(KINDS), r.randint(1, len(KINDS))), r.choice([0, 1, 9, 40])
    suffix, options = r.choice(['', '_tjson']), {'binary_format': r.choice(['hex', 'b64'])}
    if not suffix:
        options['delimiter'] = r.choice(',|\\t')
    schema, rows, batches = schema_of(kinds), io.StringIO(), io.StringIO()
    with getattr(ttoon, f'stream_writer{suffix}')(rows, schema=schema, **options) as writer:
        for _ in range(count):
            writer.write({kind: None if r.random() < 0.2 else KINDS[kind][1]() for kind in kinds})
    with getattr(ttoon, f'stream_writer_arrow{suffix}')(batches, schema=schema, **options) as writer:
        for batch in getattr(ttoon, f'stream_read_arrow{suffix}')(io.StringIO(rows.getvalue()), schema=schema):
            writer.write_batch(batch)
    open(f'{folder}/{n}.text', 'wb').write(rows.getvalue().encode(r.choice(['utf-8', 'utf-8-sig', 'utf-16'])))
    cases.append({'kinds': kinds, 'count': count, 'suffix': suffix, 'rows': rows.getvalue(), 'batches': batches.getvalue(), **options})
json.dump(cases, open(f'{folder}/cases.json', 'w'))
`

const COMPARE = `${PRELUDE}
compared = 0
for n, case in enumerate(json.load(open(f'{folder}/cases.json'))):
    if case['count']:
        read = getattr(ttoon, f"stream_read_arrow{case['suffix']}")
        theirs = list(read(io.StringIO(case['rows']), schema=schema_of(case['kinds']), batch_size=7))
        ours = list(pa.ipc.open_stream(f'{folder}/{n}.arrows'))
        assert [batch.schema for batch in ours] == [batch.schema for batch in theirs], n
        assert repr([batch.to_pylist() for batch in ours]) == repr([batch.to_pylist() for batch in theirs]), n
    compared += 1
print(compared)
`

test("seeded streams of every type are read and written as by Python's ttoon", async () => {
  const folder = scratchFolder()
  await python(GENERATE, [folder])
  const cases = JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'))
  for (const [n, { kinds, suffix, delimiter, binary_format, ...expected }] of cases.entries()) {
    const form = suffix ? 'Tjson' : ''
    const schema = kinds.map((kind: keyof typeof TYPES) => [kind, TYPES[kind].nullable()])
    const codecs = { int: ttoon.intBigInt() }
    const options = { schema, codecs, delimiter, binaryFormat: binary_format, batchSize: 7 }
    const source = () => createReadStream(join(folder, `${n}.text`), { highWaterMark: 61 + n })
    const text = { rows: '', batches: '' }

    const rowWriter = calls[`streamWriter${form}`]((chunk) => (text.rows += chunk), options)
    for await (const row of calls[`streamRead${form}`](source(), options)) await rowWriter.write(row)
    const batchWriter = calls[`streamWriterArrow${form}`]((chunk) => (text.batches += chunk), options)
    const batches = []
    for await (const batch of calls[`streamReadArrow${form}`](source(), options)) {
      batches.push(batch)
      await batchWriter.writeBatch(batch)
    }
    await batchWriter.close()
    const { rowsEmitted } = await rowWriter.close()
    expect({ count: rowsEmitted, ...text }, `case ${n}`).toEqual(expected)
    if (rowsEmitted > 0) writeFileSync(join(folder, `${n}.arrows`), tableToIPC(new Table(batches)))
  }
  expect(await python(COMPARE, [folder])).toBe('60\n')
})

test('more text than the heap can hold goes through all eight', async () => {
  const script = `
import { PassThrough } from 'node:stream'
import * as ttoon from 'tenso-js/ttoon'
const options = { schema: { id: ttoon.types.int, name: ttoon.types.string }, batchSize: 64 }
function* made() {
  for (let id = 0; id < 8000; id++) yield { id, name: String(id).padEnd(5000) }
}
function through(items, form) {
  const pipe = new PassThrough()
  const writer = ttoon['streamWriter' + form](pipe, options)
  ;(async () => {
    for await (const item of items) await (writer.write ?? writer.writeBatch).call(writer, item)
    await writer.close()
    pipe.end()
  })()
  return pipe
}
let items = made()
for (const [write, read] of [['Tjson', 'Tjson'], ['', 'Arrow'], ['ArrowTjson', 'ArrowTjson'], ['Arrow', '']])
  items = ttoon['streamRead' + read](through(items, write), options)
let sum = 0
for await (const { id } of items) sum += id
console.log(sum)`
  expect(Number(await node(script, { flags: ['--max-old-space-size=32'] }))).toBe((8000 * 7999) / 2)
})

test('streams from a response to a Web stream in Chromium', async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(join(root, 'integration-tests/ttoon-stream-page')))
  await page.waitForFunction('globalThis.convert')
  const text = JSON.stringify('[*]{id,name}:\n1, "é"\n2, "😀"\n')
  expect(await page.evaluate(`convert(${text})`)).toBe('[{"id": 1, "name": "é"}, {"id": 2, "name": "😀"}]')
})
