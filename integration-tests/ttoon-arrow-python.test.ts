import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableFromIPC, tableToIPC } from 'apache-arrow'
import { readArrow, stringifyArrow, stringifyArrowTjson } from 'tenso-js/ttoon'
import { expect, test } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const PRELUDE = `
import decimal, json, math, random, struct, sys
import pyarrow as pa, ttoon
folder = sys.argv[1]
`

const GENERATE = `${PRELUDE}
r = random.Random(11)
between = lambda low, high: lambda: r.choice([low, high, r.randint(low, high), r.randint(low, high) >> r.randrange(64)])
text = lambda: ''.join(r.choices('ab ,|:"\\\\\\n\\r\\t{}[]é£😀\\u2028\\ufeff', k=r.randrange(12)))
blob = lambda: r.randbytes(r.randrange(9))
def real():
    bits = struct.unpack('d', r.randbytes(8))[0]
    scaled = r.uniform(-1, 1) * 10 ** r.randint(-8, 23)
    return r.choice([bits, scaled, round(scaled, r.randrange(8)), r.choice([0.0, -0.0, math.inf, -math.inf, math.nan, 1e-5, 1e16])])
exact = lambda digits, scale: lambda: decimal.Decimal(f'{r.randint(1 - 10 ** digits, 10 ** digits - 1) // 10 ** r.randrange(digits)}e-{scale}')
COLUMNS = [
    (pa.int8(), lambda: None), (pa.bool_(), lambda: r.random() < 0.5),
    *[(getattr(pa, f'int{n}')(), between(-2 ** (n - 1), 2 ** (n - 1) - 1)) for n in (8, 16, 32, 64)],
    *[(getattr(pa, f'uint{n}')(), between(0, 2 ** min(n, 63) - 1)) for n in (8, 16, 32, 64)],
    (pa.float32(), lambda: r.uniform(-9, 9)), (pa.float64(), real), (pa.string(), text), (pa.large_string(), text),
    (pa.binary(), blob), (pa.large_binary(), blob), (pa.binary(16), lambda: r.randbytes(16)), (pa.uuid(), lambda: r.randbytes(16)),
    (pa.decimal128(38, 0), exact(38, 0)), (pa.decimal128(9, 4), exact(9, 4)), (pa.decimal256(70, 30), exact(70, 30)),
    (pa.date32(), between(-719162, 2932896)), (pa.date64(), lambda: r.randint(-9999, 99999) * 86400000),
    (pa.time32('s'), between(0, 86399)), (pa.time32('ms'), between(0, 86399999)), (pa.time64('us'), between(0, 86399999999)),
    (pa.time64('ns'), lambda: r.randrange(86400000000) * 1000), (pa.timestamp('ns'), lambda: r.randrange(10 ** 15) * 1000),
    (pa.timestamp('s'), between(-62135596800, 253402300799)), (pa.timestamp('ms', 'Asia/Taipei'), between(0, 10 ** 13)),
    (pa.timestamp('us'), between(0, 253402300799999999)), (pa.timestamp('us', 'UTC'), between(0, 10 ** 16)),
]
cases = []
for n in range(24):
    rows, gaps = r.choice([1, 7, 64, 150]), r.choice([0, 0.3])
    columns = {f'c{i}': pa.array([None if r.random() < gaps else make() for _ in range(rows)], kind) for i, (kind, make) in enumerate(COLUMNS)}
    table = pa.table(columns)
    with pa.ipc.new_file(f'{folder}/{n}.arrow', table.schema) as file:
        file.write_table(table, max_chunksize=50)
    start, delimiter, binary = r.randrange(rows), r.choice(',|\\t'), r.choice(['hex', 'b64'])
    table = pa.concat_tables([table]).slice(start)
    cases.append({'start': start, 'options': {'delimiter': delimiter, 'binaryFormat': binary},
                  'ttoon': ttoon.dumps(table, delimiter=delimiter, binary_format=binary),
                  'tjson': ttoon.stringify_arrow_tjson(table, binary_format=binary)})
json.dump(cases, open(f'{folder}/cases.json', 'w'))
`

const COMPARE = `${PRELUDE}
compared = 0
for n, case in enumerate(json.load(open(f'{folder}/cases.json'))):
    for syntax in ('ttoon', 'tjson'):
        # Python's read_arrow refuses the -inf of its own T-JSON, so there it reads the same table as T-TOON.
        text = case['ttoon' if '-inf' in case[syntax] else syntax]
        ours, theirs = pa.ipc.open_stream(f'{folder}/{n}.{syntax}').read_all(), ttoon.read_arrow(text)
        ours.validate(full=True)
        assert ours.schema == theirs.schema, (n, ours.schema, theirs.schema)
        for name in theirs.column_names:
            a, b = ours[name], theirs[name]
            assert repr(a.to_pylist()) == repr(b.to_pylist()) if a.type == pa.float64() else a.equals(b), (n, name, a, b)
        compared += 1
print(compared)
`

test("seeded tables of every type are written and read as by Python's ttoon", async () => {
  const folder = scratchFolder()
  await python(GENERATE, [folder])
  const cases = JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'))
  for (const [n, { start, options, ttoon, tjson }] of cases.entries()) {
    const table = tableFromIPC(readFileSync(join(folder, `${n}.arrow`))).slice(start)
    expect(await stringifyArrow(table, options)).toBe(ttoon)
    expect(await stringifyArrowTjson(table, options)).toBe(tjson)
    writeFileSync(join(folder, `${n}.ttoon`), tableToIPC(await readArrow(ttoon)))
    writeFileSync(join(folder, `${n}.tjson`), tableToIPC(await readArrow(tjson)))
  }
  expect(await python(COMPARE, [folder])).toBe('48\n')
}, 60_000)
