import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as arrow from 'apache-arrow'
import { readArrow, stringifyArrow, stringifyArrowTjson, ToonError } from 'tenso-js/ttoon'
import { describe, expect, test } from 'vitest'
import { corpus, needCorpus } from '../../../integration-tests/support/paths.js'

const tableOf = (vector: arrow.Vector) => new arrow.Table({ x: vector })
const raw = (type: arrow.DataType, data: ArrayLike<unknown>, length = data.length) =>
  tableOf(arrow.makeVector(arrow.makeData({ type, data, length } as never) as arrow.Data))
const cells = async (table: arrow.Table) => (await stringifyArrow(table)).split('\n').slice(1, -1)
const column = async (text: string | Uint8Array) => [...((await readArrow(text)).getChildAt(0) ?? [])]

describe('readArrow', () => {
  test("passes upstream's fixtures", async (context) => {
    needCorpus(context)
    const { tests } = JSON.parse(readFileSync(join(corpus, 'ttoon', 'read_arrow.json'), 'utf8'))
    const names: Record<string, string> = { date32: 'Date32<DAY>', uuid: 'FixedSizeBinary[16]' }
    expect(tests.length).toBeGreaterThan(20)
    for (const { id, input, expected, ...fixture } of tests) {
      if (expected?.error) {
        const error = await readArrow(input).catch((thrown) => thrown)
        expect(error, id).toBeInstanceOf(ToonError)
        expect(error.code, id).toBe(expected.error === 'arrow_error' ? 'UNSUPPORTED_VALUE' : 'MALFORMED')
        continue
      }
      const table = await readArrow(input)
      expect([table.numRows, table.numCols], id).toEqual([
        fixture.expected_num_rows,
        fixture.expected_num_cols,
      ])
      expect(table.schema.names, id).toEqual(
        fixture.expected_field_order ?? Object.keys(fixture.expected_schema),
      )
      for (const { name, type, nullable } of table.schema.fields) {
        const { type: kind, precision, scale, unit, timezone } = fixture.expected_schema[name]
        expect(nullable).toBe(true)
        if (precision) expect(type, id).toMatchObject({ precision, scale, bitWidth: Number(kind.slice(-3)) })
        else if (unit) expect(`${type}`.toLowerCase(), id).toBe(`${kind}<${unit}${timezone ? ', utc' : ''}>`)
        else expect(`${type}`.toLowerCase(), id).toBe((names[kind] ?? kind).toLowerCase())
      }
      for (const [row, { value }] of (fixture.expected_rows ?? []).entries())
        for (const [name, cell] of Object.entries<{ value?: number }>(value))
          expect(table.getChild(name)?.get(row), id).toBe(
            cell.value === undefined ? null : BigInt(cell.value),
          )
    }
  })

  test('keeps every int64 and float exact', async () => {
    const ints = ['9223372036854775807', '-9223372036854775808', '9007199254740993', '-1', '-4294967296', '0']
    expect(await column(`[*]{x}:\n${ints.join('\n')}`)).toEqual(ints.map(BigInt))
    const floats = ['-0.0', '0.1', '0.30000000000000004', '1e23', '123456789012345.6', '5e-324']
    expect(await column(`[*]{x}:\n${floats.join('\n')}`)).toEqual(floats.map(Number))
  })

  test('reads bare words, empty cells, blank lines and lists of objects', async () => {
    expect(await column('[3|]{x|y}:\n two words | 1\n\n| 2\n"a|b"|3')).toEqual(['two words', '', 'a|b'])
    expect(await column('- x: 1\n  y: 2.0\n- y: 3.0\n  x: 4')).toEqual([1n, 4n])
  })

  test('reads a BOM, CRLF and UTF-16', async () => {
    const text = '\ufeff[2]{x}:\r\n"é"\r\n"b"\r\n'
    for (const input of [text, Buffer.from(text), Buffer.from(text, 'utf16le')])
      expect(await column(input)).toEqual(['é', 'b'])
  })

  test('converts offsets to UTC, before 1970 too', async () => {
    const table = await readArrow('[2]{x}:\n1970-01-01T05:29:59.5+05:30\n0001-01-01T00:00:00-01:00')
    expect(await cells(table)).toEqual(['1969-12-31T23:59:59.500Z', '0001-01-01T01:00:00Z'])
  })

  test.each([
    ['[2]{a,x}:\n1, 1\n2, 2.5', /"x".*int and then float/, 3],
    ['[4000000000]{x}:\n1', /4000000000/, 1],
    ['[1]{x}:\n1, 2', /expected 1/, 2],
    ['[1]{x}:\n"open', /quote|string/, 2],
    ['[{"x": 1},\n{"x": [1]}]', /"x"/, 2],
    [`[{"x": ${'['.repeat(1e5)}`, /deep|nest/, 1],
    ['[{"x": 1}] 2', /end/, 1],
    ['[{"x": 1}', /end/, 1],
    ['[{"x": word}]', /word/, 1],
    [`[1]{x}:\n${'9'.repeat(77)}m`, /"x".*76 digits/, 2],
    [`[${Array.from({ length: 3e4 }, (_, i) => `{"k${i}": 1}`)}]`, /sparse/, 1],
  ])('refuses bad input %#, with its place', async (text, message, line) => {
    const error = await readArrow(text).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(ToonError)
    expect(error.message).toMatch(message)
    expect(error.line).toBe(line)
  })
})

describe('stringifyArrow', () => {
  test('writes dictionaries, views and halves as their values', async () => {
    const words = ['a', null, 'longer than twelve bytes', 'a']
    for (const type of [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), new arrow.Utf8View()])
      expect(await cells(tableOf(arrow.vectorFromArray(words, type)).slice(1))).toEqual(
        words.slice(1).map((word) => JSON.stringify(word)),
      )
    expect(await cells(raw(new arrow.Float16(), Uint16Array.of(0x3e00, 0xfc00)))).toEqual(['1.5', '-inf'])
    expect(await cells(raw(new arrow.Decimal(-2, 5), Uint32Array.of(7, 0, 0, 0), 1))).toEqual(['700m'])
  })

  test('writes long strings across its buffer', async () => {
    const strings = ['é"'.repeat(2e5), '\ufeff😀'.repeat(1e5), '']
    const table = tableOf(arrow.vectorFromArray(strings, new arrow.Utf8()))
    expect(JSON.parse(await stringifyArrowTjson(table))).toEqual(strings.map((x) => ({ x })))
  })

  test('writes an empty table', async () => {
    const table = arrow.tableFromArrays({ x: new Int32Array() })
    expect([await stringifyArrow(table), await stringifyArrowTjson(table)]).toEqual(['[0]{x}:\n', '[]'])
  })

  test('escapes controls in T-JSON alone', async () => {
    const table = arrow.tableFromArrays({ x: ['\b\x1b\x85'] })
    expect(await stringifyArrowTjson(table)).toBe('[{"x": "\\b\\u001B\\u0085"}]')
    await expect(stringifyArrow(table)).rejects.toThrow(/"x".*U\+0008/)
  })

  test.each([
    [arrow.tableFromArrays({ x: [[1, 2]] }), /List/],
    [arrow.tableFromArrays({ x: [[1, 2]] }).slice(0, 0), /List/],
    [raw(new arrow.Uint64(), BigUint64Array.of(2n ** 63n)), /int64/],
    [raw(new arrow.TimestampNanosecond(), BigInt64Array.of(1n)), /nanoseconds/],
    [raw(new arrow.DateDay(), Int32Array.of(3e6)), /9999/],
    [raw(new arrow.TimeSecond(), Int32Array.of(86_400)), /outside a day/],
    [arrow.tableFromArrays({ x: [1], y: [2] }).selectAt([0, 0]), /twice/],
  ])('refuses by name column %#, which has no form', async (table, reason) => {
    for (const write of [stringifyArrow, stringifyArrowTjson]) {
      await expect(write(table)).rejects.toThrow(reason)
      await expect(write(table)).rejects.toThrow('"x"')
    }
  })
})
