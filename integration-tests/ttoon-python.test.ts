import { join } from 'node:path'
import fc from 'fast-check'
import { intBigInt, parse, stringify, tjsonToTtoon, toon, toTjson, ttoonToTjson } from 'tenso-js/ttoon'
import { expect, it } from 'vitest'
import { newPage, servePage } from './support/page.js'
import { root } from './support/paths.js'
import { python } from './support/run.js'

const PRELUDE = 'import datetime as dt, decimal, json, random, struct, sys, uuid, ttoon'

/** Documents of the shapes that the reference writes without loss. */
const GENERATE = `${PRELUDE}
r = random.Random(11)
text = lambda: ''.join(r.choices('ab1 ,|:-"\\\\\\n\\r\\t{}[]é😀\\u2028\\ufeff', k=r.randrange(9)))
moment = lambda: dt.datetime(1, 1, 2) + dt.timedelta(seconds=r.randrange(315 * 10**9), microseconds=r.choice([0, 5000, r.randrange(10**6)]))
SCALARS = [
    lambda: None, lambda: r.random() < 0.5, text, lambda: r.randint(-2**63, 2**63 - 1) >> r.randrange(64),
    lambda: struct.unpack('d', r.randbytes(8))[0], lambda: round(r.uniform(-1, 1) * 10 ** r.randint(-7, 22), r.randrange(12)),
    lambda: r.choice([0.0, -0.0, 1e16, 1e-5, 1e21, 5e-324, float('inf'), float('-inf'), float('nan')]),
    lambda: decimal.Decimal(f'{r.randint(-10**9, 10**25)}.{r.randrange(1000):03}'), lambda: r.randbytes(r.randrange(7)),
    lambda: uuid.UUID(int=r.getrandbits(128)), moment, lambda: moment().date(), lambda: moment().time(),
    lambda: moment().replace(tzinfo=dt.timezone(dt.timedelta(minutes=r.choice([0, 480, -210])))),
]
scalar = lambda: r.choice(SCALARS)()
some = lambda make: [make() for _ in range(r.randint(1, 4))]
keys = lambda: r.sample(['id', 'a_b', 'two words', '名', '7', '1', '__proto__', 'null', 'x.y'], r.randint(1, 4))
def value(depth):
    shape = r.randrange(5) if depth else 0
    if shape == 0: return scalar()
    if shape == 1: return some(scalar)
    if shape == 2: return {key: value(depth - 1) for key in keys()}
    if shape == 3:
        fields = keys()
        return some(lambda: {key: scalar() for key in fields})
    return some(lambda: r.choice([scalar, lambda: {'first': scalar(), **{key: value(depth - 1) for key in keys()}}])())
def texts(v):
    styles = [{}, {'indent_size': 4}, {'delimiter': '|'}, {'delimiter': '\\t', 'binary_format': 'b64'}]
    return ttoon.to_tjson(v), [ttoon.dumps(v, **style) for style in styles]
print(json.dumps([texts(value(3)) for _ in range(400)]))
`

it("reads what Python's ttoon writes, and writes the same text", async () => {
  for (const [tjson, styles] of JSON.parse(await python(GENERATE))) {
    for (const text of styles) expect(ttoonToTjson(text, { mode: 'strict' }), text).toBe(tjson)
    expect(tjsonToTtoon(tjson)).toBe(styles[0])
    expect(tjsonToTtoon(tjson, { indentSize: 4 })).toBe(styles[1])
    const codecs = { int: intBigInt() }
    expect(parse(styles[0], { codecs })).toStrictEqual(parse(tjson, { codecs }))
  }
})

const text = fc.string({ unit: fc.constantFrom(...'ab1 ,|:-"\\\n\r\t{}[]é😀') })
const key = fc.constantFrom(
  'id',
  'a_b',
  'two words',
  ' padded',
  'a,b',
  'a|b',
  '}',
  '"',
  '',
  '名',
  '7',
  'a\nb',
)
const scalar = fc.oneof(
  fc.constantFrom(null, true, false, toon.decimal('-1.50'), toon.date('2024-02-29'), toon.time('01:02:03.5')),
  text,
  fc.double(),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.uint8Array(),
  fc.uuid().map(toon.uuid),
  fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }),
)
const { value } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 4 }, scalar, tie('object'), tie('list'), tie('table')),
  object: fc.dictionary(key, tie('value'), { maxKeys: 3 }),
  item: fc.tuple(tie('object'), scalar).map(([object, last]) => ({ ...object, last })),
  list: fc.array(fc.oneof(scalar, tie('item')), { maxLength: 3 }),
  table: fc
    .tuple(key, fc.array(scalar, { maxLength: 3 }))
    .map(([name, cells]) => cells.map((cell, n) => ({ n, [name]: cell }))),
}))

it("writes what Python's ttoon reads as the same values", async () => {
  // The reference takes a lone string with a bracket in it for a header, even where it wrote it itself.
  const documents = value.filter((document) => typeof document !== 'string' || !document.includes('['))
  const cases = fc.sample(documents, { seed: 11, numRuns: 600 }).map((document, n) => {
    const options = { delimiter: ',|\t'[n % 3], binaryFormat: n % 2 ? 'hex' : 'b64' }
    return [stringify(document, options), toTjson(document, options)]
  })
  const compare = `${PRELUDE}
def plain(v):
    if isinstance(v, dict): return {key: plain(item) for key, item in v.items()}
    return [plain(item) for item in v] if isinstance(v, list) else repr(v)
cases = json.loads(sys.stdin.buffer.read())
for text, tjson in cases:
    assert plain(ttoon.loads(text, mode='strict')) == plain(ttoon.loads(tjson)), (text, tjson)
print(json.dumps([ttoon.to_tjson(ttoon.loads(tjson)) for _, tjson in cases]))`
  const echoed = JSON.parse(await python(compare, [], { input: JSON.stringify(cases) }))
  const codecs = {
    int: intBigInt(),
    datetime: { fromPayload: Date.parse },
    time: { fromPayload: (time) => Date.parse(`2000-01-01T${time}Z`) },
  }
  for (const [n, texts] of cases.entries()) {
    for (const ours of texts)
      expect(parse(ours, { codecs }), ours).toStrictEqual(parse(echoed[n], { codecs }))
  }
})

it('exchanges a table between Chromium and Python', async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(join(root, 'integration-tests/ttoon-page')))
  await page.waitForFunction('globalThis.reply')
  const rows = `${PRELUDE}; rows = [{'name': '😀' * n, 'price': decimal.Decimal(f'{n}.50'), 'raw': bytes(range(n))} for n in range(5)]`
  const bytes = await python(`${rows}; print(list(ttoon.dumps(rows).encode('utf-16')))`)
  const input = await page.evaluate(`reply(${bytes})`)
  const same = `${rows}; print(ttoon.loads(sys.stdin.buffer.read().decode()) == rows[::-1])`
  expect(await python(same, [], { input })).toBe('True\n')
})
