import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import type { TableFormat } from '../dist/tables/formats.js'
import { formatJson, jsonSpeller, readJson } from '../dist/tables/json.js'
import { numberOf, writtenOut } from '../dist/tables/numbers.js'
import { gather } from '../dist/tables/values.js'
import { converted } from './converted.js'
import { tenso } from './tenso.js'

const TEXT_FORMATS = ['json', 'tjson', 'toon', 'ttoon'] as const

/** Converts through each format in turn. */
async function through(input: string | Uint8Array, ...formats: TableFormat[]): Promise<string> {
  let bytes = Buffer.from(input)
  for (const [step, to] of formats.slice(1).entries()) ({ bytes } = await converted(bytes, formats[step], to))
  return bytes.toString()
}

describe('numbers', () => {
  it.each([
    ['9223372036854775807', 'int'],
    ['-9223372036854775808', 'int'],
    ['9223372036854775808', 'decimal'],
    ['0.30000000000000004', 'float'],
    ['1.50000000000000000000', 'float'],
    ['0e999', 'float'],
    ['5e-324', 'float'],
    ['3e-324', 'decimal'],
    ['9007199254740993.0', 'decimal'],
    ['1e400', 'decimal'],
  ])('%s is a %s', (text, kind) => {
    expect(numberOf(text).kind).toBe(kind)
  })

  it('are written out without changing', () => {
    expect(['1.5e3', '-12E-4', '120e-1', '0e9'].map(writtenOut)).toEqual(['1500', '-0.0012', '12.0', '0'])
    const same = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (double) => {
      expect(Number(writtenOut(double.toExponential())) + 0).toBe(double + 0)
      expect(numberOf(double.toExponential()).kind).toBe('float')
    })
    fc.assert(same, { seed: 1 })
  })

  it.each(['arrow', ...TEXT_FORMATS] as const)('keep their digits through %s', async (format) => {
    const row = '{"a": 9007199254740993, "b": 123456789012345678901234567890, "c": 3.14159265358979323846}'
    expect(await through(`[${row}]`, 'json', format, 'json')).toBe(`[\n  ${row}\n]\n`)
  })

  it('keep the digits of a T-TOON float that a double would drop', async () => {
    expect(await through('[2]{a}:\n+.5\n0.12345678901234567890123', 'ttoon', 'toon')).toBe(
      '[2]{a}:\n  0.5\n  0.12345678901234567890123\n',
    )
    expect(await through('a: 1.00000000000000000001', 'ttoon', 'toon')).toBe('a: 1.00000000000000000001\n')
  })
})

describe('JSON', () => {
  it('reads as JSON.parse does, wherever the chunks are cut', async () => {
    const values = fc.array(fc.jsonValue({ stringUnit: 'binary' }))
    const same = fc.asyncProperty(values, fc.integer({ min: 1, max: 9 }), async (value, size) => {
      const text = JSON.stringify(value, null, size % 3)
      async function* chunks() {
        for (let at = 0; at < text.length; at += size) yield text.slice(at, at + size)
      }
      const read = await gather(await readJson({ chunks }))
      expect(formatJson(read, jsonSpeller(new Set()), size % 3)).toBe(text)
    })
    await fc.assert(same, { seed: 1 })
  })

  it.each([
    ['', 'line 1, column 1: the text ends'],
    ['[{"a": 1},\n]', 'line 2, column 1: found "]": expected a value'],
    ['[{"a": 1, "a": 2}]', 'line 1, column 11: the key "a" is repeated'],
    ['{"a": 1}\n{"a": 2}', 'JSON Lines'],
    ['["C:\\users"]', 'line 1, column 2: the string has an unknown escape'],
    ['[01]', 'found "01"'],
    [`[${'1,\n'.repeat(50_000)}  "cut`, 'line 50001, column 7: the text ends'],
  ])('refuses malformed text %#', async (text, message) => {
    await expect(through(text, 'json', 'toon')).rejects.toThrow(message)
  })
})

describe('tables', () => {
  it('give the numbers of a column one type, and missing keys nulls', async () => {
    const rows = '[{"a": 1, "2024": 1}, {"a": 2.5, "__proto__": "x"}]'
    expect(await through(rows, 'json', 'ttoon')).toBe(
      '[2]{a,2024,__proto__}:\n1.0, 1, null\n2.5, null, "x"\n',
    )
    expect(await through(rows, 'json', 'tjson')).toContain('{"a": 1.0, "2024": 1}')
    expect(await through('[2]{a}:\n1\n2.5', 'ttoon', 'tjson')).toContain('{"a": 1}')
  })

  it.each(['arrow', ...TEXT_FORMATS] as const)('may be empty in %s', async (format) => {
    expect(await through('[]', 'json', format, 'json')).toBe('[]\n')
  })

  it('span several Arrow batches', async () => {
    const rows = Array.from({ length: 3000 }, (_, id) => ({
      id,
      list: id % 9 ? Array(100).fill(id % 2 === 0) : null,
    }))
    expect(JSON.parse(await through(JSON.stringify(rows), 'json', 'arrow', 'json'))).toEqual(rows)
  })

  it.each(TEXT_FORMATS)('read alike from %s with a byte order mark, UTF-16, CRLF and CR', async (format) => {
    const clean = await through('[{"a": "é😀", "b": 1}, {"a": "x", "b": null}]', 'json', format)
    const windows = `\ufeff${clean.replaceAll('\n', '\r\n')}`
    for (const bytes of [
      Buffer.from(windows),
      Buffer.from(clean.replaceAll('\n', '\r')),
      Buffer.from(windows, 'utf16le'),
      Buffer.from(clean, 'utf16le').swap16(),
    ])
      expect(await through(bytes, format, 'ttoon')).toBe('[2]{a,b}:\n"é😀", 1\n"x", null\n')
  })

  it('are read from TOON with any indent', async () => {
    expect(await through('[#1|]{a|b}:\n    1|x', 'toon', 'ttoon')).toBe('[1]{a,b}:\n1, "x"\n')
  })

  it.each([
    ['[{"a": 1}, {"a": "x"}]', 'json', 'arrow', 'column "a" mixes the types int and string'],
    ['[{"a": {"b": [1, true]}}]', 'json', 'arrow', 'column "a.b" mixes'],
    ['[{"a": 1e400}]', 'json', 'arrow', 'column "a" has numbers that would change'],
    ['[{"a": 1e999999999}]', 'json', 'ttoon', 'column "a", row 1, is 1e999999999'],
    ['[{"a": "\\u0001"}]', 'json', 'ttoon', 'column "a", row 1, cannot be written'],
    ['[{"a": "\\ud800"}]', 'json', 'toon', 'column "a", row 1, has half of a surrogate pair'],
    ['[{"a": 1}, {"a": [[2]]}]', 'json', 'ttoon', '[1].a[0]'],
    ['[2]{a}:\n1.0\nnan', 'ttoon', 'json', 'column "a", row 2, is nan'],
    ['[1]{a}:\nhex(00)', 'ttoon', 'toon', 'column "a", row 1, holds bytes'],
    ['[1, 2]', 'json', 'arrow', 'Arrow holds only tables'],
    ['{"a": [], "b": []}', 'json', 'arrow', 'Arrow holds only tables'],
    ['[4000000000]{a}:\n1', 'ttoon', 'arrow', 'line 1'],
    ['[4000000000]{a}:\n  1', 'toon', 'arrow', 'line 2'],
  ] as const)('refuse %s from %s to %s', async (text, from, to, message) => {
    await expect(through(text, from, to)).rejects.toThrow(message)
  })
})

it.each(TEXT_FORMATS)('a document that is no table goes through %s', async (format) => {
  const nested = {
    name: 'run',
    tags: ['a', 'b'],
    model: { depth: 3, rate: 0.5 },
    steps: [{ n: 1 }, { n: 2 }],
  }
  for (const document of [nested, [1, 'two', null], 'text', {}])
    expect(JSON.parse(await through(JSON.stringify(document), 'json', format, 'json'))).toEqual(document)
})

describe.concurrent('tenso convert', () => {
  it('streams JSON from stdin to stdout', async () => {
    const outcome = await tenso(['convert', '-', '-', '--format', 'toon'], { input: '[{"a": 1}]' })
    expect(outcome).toEqual({ status: 0, stdout: '[1]{a}:\n  1\n', stderr: '' })
  })

  it.for([
    ['- - --format json', 1, 'add --from'],
    ['- - --from toon --format json --cast float16', 2, '--cast is for tensors'],
    ['in.ttoon out.safetensors', 2, 'holds a table and not tensors'],
  ] as const)('refuses %s', async ([line, status, message]) => {
    const outcome = await tenso(['convert', ...line.split(' ')], { input: '[1]{a}:\n  1' })
    expect(outcome).toEqual({ status, stdout: '', stderr: expect.stringContaining(message) })
  })
})
