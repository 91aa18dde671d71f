import { once } from 'node:events'
import { createWriteStream, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import * as arrow from 'apache-arrow'
import {
  type Codec,
  type StreamWriteOptions,
  streamWriter,
  streamWriterArrow,
  streamWriterArrowTjson,
  streamWriterTjson,
  type TextSink,
  toon,
  types,
} from 'tenso-js/ttoon'
import { describe, expect, test } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'

const schema = { name: types.string, age: types.int.nullable() }
const ROW = { name: 'Zoë', age: 30 }
const TEXT = '[*]{name,age}:\n"Zoë", 30\n"Zoë", 30\n'

async function written(rows: object[], options: StreamWriteOptions, open = streamWriter as never) {
  let text = ''
  const writer = (open as typeof streamWriter)((chunk) => (text += chunk), options)
  for (const row of rows) writer.write(row)
  expect(writer.result).toBeUndefined()
  expect(await writer.close()).toEqual({ rowsEmitted: rows.length })
  expect(writer.result).toEqual({ rowsEmitted: rows.length })
  return text
}

/** Each kind of sink, around a function that may be slow or fail. */
const SINKS: Record<string, (take: (chunk: string) => Promise<unknown>) => TextSink> = {
  function: (take) => take,
  object: (write) => ({ write }),
  WritableStream: (take) => new WritableStream({ write: async (chunk) => void (await take(chunk)) }),
  Writable: (take) =>
    new Writable({ write: (chunk, _, done) => void take(String(chunk)).then(() => done(), done) }),
}

describe.each(Object.entries(SINKS))('a %s as the sink', (_, sinkOf) => {
  test('has each row before the writer is closed', async () => {
    let text = ''
    const writer = streamWriter(
      sinkOf(async (chunk) => (text += chunk)),
      { schema },
    )
    writer.write(ROW)
    writer.write(ROW)
    await setImmediate()
    expect(text).toBe(TEXT)
    await writer.close()
    expect(text).toBe(TEXT)
  })

  test('sets the pace', async () => {
    const chunks: string[] = []
    let taken = 0
    const sink = sinkOf(async (chunk) => {
      await setImmediate()
      chunks.push(chunk)
      taken += chunk.length
    })
    const writer = streamWriter(sink, { schema })
    const name = 'x'.repeat(1000)
    let lead = 0
    for (let age = 0; age < 2000; age++) {
      await writer.write({ name, age })
      lead = Math.max(lead, age * name.length - taken)
    }
    await writer.close()
    expect(lead).toBeLessThan(2 ** 17)
    expect(chunks.join('').match(/\d+/g)?.map(Number)).toEqual([...Array(2000).keys()])
  })

  test('fails the next call, and leaves no rejection unhandled', async () => {
    const cause = new Error('disk full')
    const writer = streamWriter(
      sinkOf(() => Promise.reject(cause)),
      { schema },
    )
    writer.write({ name: 'x'.repeat(2 ** 17), age: 1 })
    await setImmediate()
    expect(() => writer.write(ROW)).toThrow('disk full')
    await expect(writer.close()).rejects.toMatchObject({ code: 'IO_ERROR', cause })
    expect(writer.result).toBeUndefined()
  })
})

test('leaves a file or a Web stream open and free', async () => {
  const path = join(scratchFolder(), 'rows.ttoon')
  const [file, web] = [createWriteStream(path), new WritableStream()]
  for (const sink of [file, web]) {
    const writer = streamWriter(sink, { schema })
    for (const row of [ROW, ROW]) writer.write(row)
    await writer.close()
  }
  expect(readFileSync(path, 'utf8')).toBe(TEXT)
  expect([file.writableEnded, file.listenerCount('error'), web.locked]).toEqual([false, 0, false])
  await once(file.end(), 'close')
})

test('reports a file that cannot be opened, a sink that throws, and what is no sink', async () => {
  const file = createWriteStream(join(scratchFolder(), 'no', 'folder'))
  const writer = streamWriter(file, { schema })
  await new Promise<void>((resolve) => file.on('close', resolve))
  await expect(writer.close()).rejects.toMatchObject({ code: 'IO_ERROR', cause: { code: 'ENOENT' } })
  await expect(streamWriter(JSON.parse, { schema }).write(ROW)).rejects.toMatchObject({ code: 'IO_ERROR' })
  expect(() => streamWriter({} as never, { schema })).toThrow('the sink is')
})

test('writes T-JSON in the order of the schema', async () => {
  const open = streamWriterTjson as never
  expect(await written([], { schema }, open)).toBe('[]')
  expect(await written([{ age: null, name: 'a' }, ROW], { schema }, open)).toBe(
    '[{"name": "a", "age": null}, {"name": "Zoë", "age": 30}]',
  )
})

test.each([
  [types.float, 1, '1.0'],
  [types.float, -0, '-0.0'],
  [types.int, -0, '0'],
  [types.int, 2n ** 63n - 1n, '9223372036854775807'],
  [types.decimal(2, 2), '0.50', '0.50m'],
  [types.decimal(3, 1), toon.decimal('12'), '12m'],
  [types.date, '2026-01-02', '2026-01-02'],
  [types.string, '2026-01-02', '"2026-01-02"'],
  [types.datetime, new Date(0), '1970-01-01T00:00:00.000Z'],
  [types.binary, Uint8Array.of(1, 255), 'b64(Af8=)'],
])('writes a value as the type of its field (%#)', async (type, x, cell) => {
  const text = await written([{ x }], { schema: { x: type }, delimiter: '|', binaryFormat: 'b64' })
  expect(text).toBe(`[*|]{x}:\n${cell}\n`)
})

test("asks the field's codec first, even about a number", async () => {
  const cents: Codec<number> = {
    is: (value) => typeof value === 'number',
    toPayload: (value) => `${value.toFixed(2)}m`,
    fromPayload: (payload) => Number.parseFloat(payload as string),
  }
  const options = { schema: { a: types.decimal(5, 2), b: types.int }, codecs: { decimal: cents } }
  expect(await written([{ a: 3, b: 3 }], options)).toBe('[*]{a,b}:\n3.00m, 3\n')
})

test.each([
  [types.int, {}, 'missing field "x"'],
  [types.int, { x: 1, y: 2 }, 'unexpected field "y"'],
  [types.int, { x: null }, 'not nullable'],
  [types.int, { x: 2 ** 53 }, 'expects int, got float'],
  [types.int, { x: '1' }, 'expects int, got string'],
  [types.int, { x: [1] }, 'got an Array'],
  [types.int, null, 'the row is null'],
  [types.date, { x: '2026-02-30' }, 'field "x": invalid date'],
  [types.datetimeNaive, { x: new Date(0) }, 'got timezone-aware'],
  [types.decimal(4, 2), { x: '1.234' }, 'more digits'],
])('refuses a row at once, and writes none of it (%#)', async (x, row, words) => {
  const chunks: string[] = []
  const writer = streamWriter((chunk) => chunks.push(chunk), { schema: { x } })
  expect(() => writer.write(row as never)).toThrow(words)
  await writer.close()
  expect(chunks).toEqual(['[0]{x}:\n'])
  expect(() => writer.write({})).toThrow('already closed')
  await expect(writer.close()).rejects.toMatchObject({ code: 'CLOSED' })
})

test('leaves a T-JSON list open once it has lost a row', async () => {
  let text = ''
  const writer = streamWriterTjson((chunk) => (text += chunk), { schema })
  writer.write(ROW)
  expect(() => writer.write({})).toThrow('missing field')
  expect(() => writer.write(ROW)).toThrow('failed state')
  await expect(writer.close()).rejects.toMatchObject({ code: 'OUT_OF_STEP' })
  expect(text).toBe('[{"name": "Zoë", "age": 30}')
})

describe('writing batches', () => {
  const batchOf = (columns: Record<string, arrow.Vector>) => new arrow.Table(columns).batches[0]
  const names = arrow.vectorFromArray(['a', null, 'b'])
  const batch = batchOf({ name: names, age: arrow.vectorFromArray([1, 2, null], new arrow.Int8()) })

  test.each([
    [streamWriterArrow, '[*]{name,age}:\n"a", 1\n"b", null\n'],
    [streamWriterArrowTjson, '[{"name": "a", "age": 1}, {"name": "b", "age": null}]'],
  ])('takes slices, empty batches and any width (%#)', async (open, expected) => {
    let text = ''
    const writer = open((chunk) => (text += chunk), { schema })
    for (const [start, end] of [
      [0, 0],
      [0, 1],
      [1, 1],
      [2, 3],
    ])
      writer.writeBatch(batch.slice(start, end))
    expect([await writer.close(), text]).toEqual([{ rowsEmitted: 2 }, expected])
  })

  test('refuses a batch that would not read back', () => {
    const one = (type: arrow.DataType, data: unknown) =>
      batchOf({ x: arrow.makeVector(arrow.makeData({ type, data, length: 1 } as never) as arrow.Data) })
    const cases = [
      [schema, batch, 'not nullable'],
      [schema, new arrow.Table(batch), 'expected an Arrow RecordBatch'],
      [{ age: types.int, name: types.string }, batch, 'does not match'],
      [{ x: types.int }, one(new arrow.Float64(), [1]), 'incompatible type Float64'],
      [{ x: types.int }, one(new arrow.Null(), []), 'not nullable'],
      [{ x: types.datetime }, one(new arrow.TimestampSecond(), [1n]), 'timezone-aware'],
      [{ x: types.uuid }, one(new arrow.FixedSizeBinary(16), new Uint8Array(16)), 'expects uuid'],
      [{ x: types.decimal(5, 2) }, one(new arrow.Decimal(1, 5, 128), new Uint32Array(4)), 'decimal(5, 2)'],
    ] as const
    for (const [schema, batch, words] of cases)
      expect(() => streamWriterArrow(() => {}, { schema }).writeBatch(batch as never)).toThrow(words)
  })
})

test("passes upstream's fixtures", async (context) => {
  needCorpus(context)
  const file = join(corpus, 'ttoon', 'serialize_ttoon_tabular_streaming.json')
  const { tests } = JSON.parse(readFileSync(file, 'utf8'))
  expect(tests).toHaveLength(4)
  const plain = ({ name, age }: Record<string, { value?: unknown }>) => ({
    name: name.value,
    age: age.value ?? null,
  })
  for (const { id, rows, expected_output } of tests)
    expect(await written(rows.map(plain), { schema }), id).toBe(expected_output)
})
