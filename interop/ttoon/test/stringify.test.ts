import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { parse, stringify, tjsonToTtoon, toon, toTjson, ttoonToTjson } from 'tenso-js/ttoon'
import { expect, it } from 'vitest'

const golden = (name) => readFileSync(new URL(`golden/${name}`, import.meta.url), 'utf8')

const document = {
  nothing: null,
  ints: [0, -12, 2n ** 63n - 1n],
  floats: Float64Array.of(1, -0, 0.1, 1e-5, 1e-7, 1e16, 1e21, Number.NaN, -Infinity),
  'two words': 'a "quote", a \\ and a\nline: 😀',
  typed: {
    price: toon.decimal('1.50'),
    id: toon.uuid('00000000-0000-0000-0000-000000000005'),
    day: toon.date('2024-02-29'),
    time: toon.time('03:04:05.000006'),
    local: toon.datetime('2026-01-02T03:04:05'),
    instant: new Date(0),
    bytes: Uint8Array.of(1, 255),
  },
  rows: [
    { id: 1, ok: true },
    { id: 2, ok: null },
  ],
  mixed: [1, { inner: { a: 1 }, none: [] }, { list: [1, 2], empty: {} }],
}

it('writes and reads its golden files', () => {
  const [ttoon, tjson] = [golden('document.ttoon'), golden('document.tjson')]
  expect(stringify(document)).toBe(ttoon)
  expect(toTjson(document)).toBe(tjson)
  expect(ttoonToTjson(ttoon)).toBe(tjson)
  expect(tjsonToTtoon(tjson)).toBe(ttoon)
})

it.each([
  [[-0, 2 ** 53, 1.5], {}, '[3]: -0.0, 9007199254740992.0, 1.5\n'],
  [{ a: Int16Array.of(1, 2) }, { delimiter: '|' }, 'a[2|]: 1|2\n'],
  [
    new Map([
      ['b', 1],
      ['1', 2],
    ]),
    {},
    'b: 1\n"1": 2\n',
  ],
  [Buffer.from('abcd').subarray(1), { binaryFormat: 'b64' }, 'b64(YmNk)\n'],
  [[{ 'a,b': 1 }], {}, '- "a,b": 1\n'],
  [[{ tags: [], id: 1 }], {}, '- id: 1\n  tags[0]:\n'],
  [{ ...toon.date('soon'), more: 1 }, {}, '"$type": "date"\nvalue: "soon"\nmore: 1\n'],
  [
    new (class {
      x = 1
    })(),
    {},
    'x: 1\n',
  ],
])('writes case %#', (value, options, text) => {
  expect(stringify(value, options)).toBe(text)
})

const cycle = {}
cycle.self = cycle

it.each(
  [
    [undefined, /undefined/],
    [new Array(1e9), /undefined/],
    [() => {}, /function/],
    [Symbol(), /symbol/],
    [new Set([1]), /Set/],
    [/x/, /RegExp/],
    [new ArrayBuffer(1), /ArrayBuffer/],
    [new DataView(new ArrayBuffer(1)), /DataView/],
    [new Map([[1, 2]]), /key/],
    [new Date(Number.NaN), /invalid/],
    [new Date(8e15), /invalid datetime/],
    [2n ** 63n, /i64/],
    ['\ud800', /surrogate/],
    [toon.date('2023-02-29'), /invalid date/],
    [toon.decimal('1e5'), /invalid decimal/],
    [toon.datetime('1\nb: 2'), /invalid datetime/],
    [cycle, /itself/],
  ].map(([value, message]) => ({ make: () => value, message })),
)('refuses by its path: $message', ({ make, message }) => {
  for (const write of [stringify, toTjson]) {
    const call = () => write({ rows: [{ 'a b': make() }] })
    expect(call).toThrow(message)
    expect(call).toThrow('value.rows[0]["a b"]')
    expect(call).toThrow(expect.objectContaining({ kind: 'serialize', code: 'UNSUPPORTED_VALUE' }))
  }
})

it.each([[[1]], [{}], [{ a: [] }], ['\0']])('leaves the item %j to T-JSON', (item) => {
  expect(() => stringify([item])).toThrow(/value\[0\].*write T-JSON/)
  expect(parse(toTjson([item]))).toEqual([item])
})

it('refuses deep nesting and bad options', () => {
  let deep = {}
  for (let level = 0; level < 1e5; level++) deep = { deep }
  expect(() => stringify(deep)).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED' }))
  for (const options of [{ indentSize: 0 }, { delimiter: ';' }, { binaryFormat: 'raw' }]) {
    expect(() => stringify({}, options)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }))
  }
})

it('reads back whatever it writes, with any key, indentation and delimiter', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1 ,|:-"\\\n\t{}[]\u00a0\ufeff'), maxLength: 4 })
  const scalar = fc.oneof(text, fc.double(), fc.integer(), fc.uint8Array())
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, scalar, tie('object'), tie('list')),
    object: fc.dictionary(text, tie('value'), { maxKeys: 3 }),
    item: fc.tuple(tie('object'), scalar).map(([object, last]) => ({ ...object, last })),
    list: fc.array(fc.oneof(scalar, tie('item')), { maxLength: 3 }),
  }))
  const options = fc.record({
    indentSize: fc.integer({ min: 1, max: 5 }),
    delimiter: fc.constantFrom(',', '|', '\t'),
  })
  const property = fc.property(value, options, (input, settings) => {
    expect(parse(stringify(input, settings), { mode: 'strict' })).toEqual(input)
    expect(parse(toTjson(input))).toEqual(input)
  })
  fc.assert(property, { seed: 11, numRuns: 2000 })
})

it('reads back a lone string whose escapes only T-JSON has', () => {
  for (const text of ['\x1a', 'a\b', '\f', '\\u0041']) expect(parse(toTjson(text))).toBe(text)
  expect(() => ttoonToTjson('"\\u001a"')).toThrow('invalid escape')
})
