import { createReadStream, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import {
  intBigInt,
  type StreamReadOptions,
  StreamSchema,
  streamRead,
  streamReadArrow,
  streamReadArrowTjson,
  streamReadTjson,
  type TextSource,
  ToonError,
  types,
} from 'tenso-js/ttoon'
import { describe, expect, test } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'

const schema = { name: types.string, age: types.int.nullable() }
const ROWS = [
  { name: 'Zoë 😀 "}]\\', age: 30 },
  { name: '漢,\ufeff字', age: null },
]
const HEADER = '[*]{name,age}:\n'
const TTOON = `${HEADER}"Zoë 😀 \\"}]\\\\", 30\n\n"漢,\ufeff字", null\n`
const TJSON = `${JSON.stringify(ROWS, null, 1)}\n`
const SYNTAXES = [
  { syntax: 'T-TOON', text: TTOON, read: streamRead, readArrow: streamReadArrow },
  { syntax: 'T-JSON', text: TJSON, read: streamReadTjson, readArrow: streamReadArrowTjson },
]

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list = []
  for await (const item of items) list.push(item)
  return list
}

function* cut<T extends string | Uint8Array>(whole: T, size: number): Generator<T> {
  for (let at = 0; at < whole.length; at += size) yield whole.slice(at, at + size) as T
}

const outcome = (items: AsyncIterable<unknown>) => all(items).catch((error) => error)

describe('StreamSchema', () => {
  test('keeps fields in order, and exports them as upstream does', () => {
    const made = new StreamSchema([
      ['2', types.decimal(10, 2).nullable()],
      ['1', types.datetimeNaive],
    ])
    expect([[...made.keys()], made.get('1'), made.get('x')]).toEqual([
      ['2', '1'],
      types.datetimeNaive,
      undefined,
    ])
    expect(made.export()).toEqual([
      { name: '2', type: 'decimal', nullable: true, precision: 10, scale: 2 },
      { name: '1', type: 'datetime', nullable: false, has_tz: false },
    ])
  })

  test('refuses what is no schema', () => {
    for (const input of [null, { a: 'int' }, [[1, types.int]], ['a']])
      expect(() => new StreamSchema(input as never)).toThrow(TypeError)
    expect(() => new StreamSchema({})).toThrow('at least one field')
    expect(() => new StreamSchema(['a', 'a'].map((name) => [name, types.int] as const))).toThrow('duplicate')
    expect(() => types.decimal(77, 0)).toThrow('1 to 76')
    expect(() => types.decimal(2, 3)).toThrow('scale')
  })
})

describe.each(SYNTAXES)('reading $syntax', ({ text, read, readArrow }) => {
  test('takes every kind of source', async () => {
    const bytes = Buffer.from(text)
    async function* slowly() {
      yield* cut(text, 5)
    }
    const sources: TextSource[] = [
      text,
      `\ufeff${text.trimEnd()}`,
      bytes,
      ['', '\ufeff', ...cut(text, 1)],
      [bytes.subarray(0, 2), text.slice(2, 9), bytes.subarray(9)],
      slowly(),
      Readable.from(cut(bytes, 3)),
      new Blob([text]).stream(),
    ]
    for (const source of sources) expect(await all(read(source, { schema }))).toEqual(ROWS)
  })

  test('reads every encoding and line end, however it is cut', async () => {
    for (const variant of [text, `\ufeff${text}`, text.replaceAll('\n', '\r\n')]) {
      const little = Buffer.from(variant, 'utf16le')
      for (const bytes of [Buffer.from(variant), little, Buffer.from(little).swap16()]) {
        for (const size of [1, 2, 3, 7]) expect(await all(read(cut(bytes, size), { schema }))).toEqual(ROWS)
      }
    }
    expect(await outcome(read(Buffer.from(text, 'latin1'), { schema }))).toMatchObject({
      code: 'INVALID_TEXT',
    })
  })

  test('gives the same rows or the same error for damaged text, however it is cut', async () => {
    const edit = fc.tuple(fc.nat(text.length), fc.nat(3), fc.constantFrom('', ...'"\\{}[],:\n 1x'))
    const property = fc.asyncProperty(edit, fc.integer({ min: 1, max: 9 }), async ([at, drop, put], size) => {
      const damaged = text.slice(0, at) + put + text.slice(at + drop)
      const whole = await outcome(read(damaged, { schema }))
      const pieces = await outcome(read(cut(Buffer.from(damaged), size), { schema }))
      fc.pre(damaged.isWellFormed())
      if (!Array.isArray(whole)) expect(whole).toBeInstanceOf(ToonError)
      expect(pieces).toEqual(whole)
    })
    await fc.assert(property, { seed: 11, numRuns: 600 })
  })

  test('fills batches across chunks', async () => {
    for (const batchSize of [1, 2, 3]) {
      const batches = await all(readArrow(cut(text, 4), { schema, batchSize }))
      expect(batches.map(({ numRows }) => numRows)).toEqual(batchSize === 1 ? [1, 1] : [2])
      const rows = batches.flatMap((batch) => batch.toArray().map((row) => row.toJSON()))
      expect(rows).toEqual([{ ...ROWS[0], age: 30n }, ROWS[1]])
    }
    expect(await outcome(readArrow(text, { schema, batchSize: 0 }))).toMatchObject({
      code: 'INVALID_ARGUMENT',
    })
  })

  test('ends the source when the loop is left or the text is bad', async () => {
    for (const reader of [read, readArrow]) {
      for (const chunk of [text, '?\n']) {
        let cancelled = false
        const web = new ReadableStream({
          start: (controller) => controller.enqueue(chunk),
          cancel() {
            cancelled = true
          },
        })
        const node = new Readable({ read() {} })
        node.push(chunk)
        for (const source of [web, node]) {
          const rows = reader(source, { schema, batchSize: 1 })
          await rows.next().catch(() => {})
          await rows.return()
        }
        expect([cancelled, web.locked, node.destroyed]).toEqual([true, false, true])
      }
    }
  })

  test('reports a source that fails or is none', async () => {
    const missing = await outcome(readArrow(createReadStream(join(scratchFolder(), 'none')), { schema }))
    expect(missing).toMatchObject({ code: 'IO_ERROR', cause: { code: 'ENOENT' } })
    for (const source of [7, null, [7]])
      expect(await outcome(read(source as never, { schema }))).toMatchObject({ code: 'INVALID_ARGUMENT' })
  })
})

test.each([
  [streamRead, `${HEADER}"a", 1\n`, '"b", 2\n'],
  [streamReadTjson, '[{"name":"a","age":1}', ',{"name":"b"}'],
])('pulls no chunk before its row is asked for (%#)', async (read, first, next) => {
  let pulls = 0
  function* endless() {
    for (;;) yield Buffer.from(pulls++ === 0 ? first : next)
  }
  const rows = read(endless(), { schema })
  expect([(await rows.next()).value, pulls]).toEqual([{ name: 'a', age: 1 }, 1])
  expect([(await rows.next()).value?.name, pulls]).toEqual(['b', 2])
})

test.each([
  [streamRead, '', 1, 1, 'expected a table header'],
  [streamRead, '\n[*]{age,name}:\n', 2, 1, 'header field "age" does not match'],
  [streamRead, '[0]{name}:\n', 1, 1, 'has 1 fields'],
  [streamRead, '[2]: 1, 2\n', 1, 1, 'is a list'],
  [streamRead, HEADER, 1, 1, 'at least one row'],
  [streamRead, '\n[99999999999]{name,age}:\n"a", 1\n', 2, 1, 'declares 99999999999 rows, got 1'],
  [streamRead, '[1]{name,age}:\n"a", 1\n"b", 2\n', 3, 1, 'more follow'],
  [streamRead, `${HEADER}"a", 1\r\n\r\n"b", 2.5\r\n`, 4, 6, '"age" expects int, got float'],
  [streamRead, `${HEADER}null, 1`, 2, 1, 'not nullable'],
  [streamRead, `${HEADER}"a", 1, 2`, 2, 1, 'has 3 fields'],
  [streamRead, `${HEADER}"a, 1\n"b", 2`, 2, 1, 'unterminated'],
  [streamRead, `${HEADER}"a", 9007199254740993`, 2, 6, 'safe integer'],
  [streamReadTjson, ' {}', 1, 2, 'a list of objects'],
  [streamReadTjson, '[1]', 1, 2, 'an object'],
  [streamReadTjson, '[{"name": "a"},\n]', 2, 1, 'an object'],
  [streamReadTjson, '[{"name": "a"}', 1, 15, 'the text ends'],
  [streamReadTjson, '[{"name": "a"}] x', 1, 17, 'nothing after'],
  [streamReadTjson, '[{"name": "a"}, {"age": 1}]', 1, 17, '"name" is not nullable, but is missing'],
  [streamReadTjson, '[{"name": "a",\n  "age": [1]}]', 2, 10, 'non-scalar'],
  [streamReadTjson, '[{"name": a}]', 1, 11, 'unknown keyword'],
  [streamReadTjson, '[{"name": "a", "x": [1,]}]', 1, 24, 'a value'],
  [streamReadTjson, `[{"x": ${'['.repeat(1e5)}`, 1, 262, 'at most 256 levels'],
])('says where the fault is (%#)', async (read, text, line, column, words) => {
  for (const source of [text, cut(text, 1), cut(text, 6)]) {
    const error = await outcome(read(source, { schema }))
    expect(error).toMatchObject({ kind: 'parse', line, column, message: expect.stringContaining(words) })
  }
})

test.each([
  [types.float, '1', 'write 1 as 1.0'],
  [types.datetime, '2026-01-02T03:04:05', 'got timezone-naive'],
  [types.datetimeNaive, '2026-01-02T03:04:05-01:00', 'got timezone-aware'],
  [types.decimal(4, 2), '1.234m', 'more digits'],
  [types.decimal(4, 2), '123m', 'more digits'],
  [types.date, '"2026-01-02"', 'got string'],
])('refuses a value of another type (%#)', async (x, cell, words) => {
  for (const read of [streamRead, streamReadArrow]) {
    const error = await outcome(read(`[*]{x}:\n${cell}`, { schema: { x } }))
    expect(error).toMatchObject({ code: 'SCHEMA_MISMATCH', message: expect.stringContaining(words) })
  }
})

test('hands over the rows before a fault', async () => {
  const batches = streamReadArrow(`${HEADER}"a", 1\n"b", x\n`, { schema })
  expect((await batches.next()).value?.numRows).toBe(1)
  await expect(batches.next()).rejects.toMatchObject({ line: 3, column: 6 })
  const halfPair = await outcome(streamReadArrow(`${HEADER}"\ud800", 1`, { schema }))
  expect(halfPair).toMatchObject({ code: 'UNSUPPORTED_VALUE', line: 2 })
})

test('the mode decides on bare words and unknown keys', async () => {
  const [bare, extra] = [`${HEADER}Al, 1`, '[{"x": {"y": ["}"]}, "age": 0, "name": "Al", "age": 1}]']
  for (const [read, text] of [[streamRead, bare] as const, [streamReadTjson, extra] as const]) {
    expect(await all(read(text, { schema }))).toEqual([{ name: 'Al', age: 1 }])
    expect(await outcome(read(text, { schema, mode: 'strict' }))).toBeInstanceOf(ToonError)
  }
})

test('applies codecs, and takes __proto__ for a name', async () => {
  const options: StreamReadOptions = { schema: [['__proto__', types.int]], codecs: { int: intBigInt() } }
  const [row] = await all(streamRead('[1|]{__proto__}:\n9007199254740993', options))
  expect(Object.entries(row)).toEqual([['__proto__', 9007199254740993n]])
})

test.each([
  [streamRead, HEADER, (name: string) => `"${name}", 1`, '\r\n'],
  [streamReadTjson, '[\n', (name: string) => `{"name": "${name}"}`, ']'],
])('limits a row, and reads a long one in small pieces (%#)', async (read, head, row, tail) => {
  const name = 'x'.repeat(2 ** 21)
  const text = head + row(name) + tail
  const maxRowLength = row(name).length
  expect((await all(read(cut(text, 64), { schema, maxRowLength })))[0].name).toHaveLength(name.length)
  function* endless() {
    yield head + row('').slice(0, -2)
    for (;;) yield ' '.repeat(2 ** 16)
  }
  for (const source of [text, endless()]) {
    const error = await outcome(read(source, { schema, maxRowLength: maxRowLength - 1 }))
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', line: 2, column: 1 })
  }
})

test("passes upstream's fixtures", async (context) => {
  needCorpus(context)
  const file = join(corpus, 'ttoon', 'parse_ttoon_tabular_streaming.json')
  const { tests } = JSON.parse(readFileSync(file, 'utf8'))
  expect(tests).toHaveLength(3)
  for (const { id, input, expected } of tests) {
    const rows = await outcome(streamRead(input, { schema: { name: types.string, score: types.int } }))
    if (expected.error) expect(rows, id).toBeInstanceOf(ToonError)
    else {
      const plain = ({ value }: { value: Record<string, { value: unknown }> }) => ({
        name: value.name.value,
        score: value.score.value,
      })
      expect(rows, id).toEqual(expected.value.map(plain))
    }
  }
})
