import fc from 'fast-check'
import { TensoError } from 'tenso-js'
import {
  detectFormat,
  initWasm,
  intBigInt,
  intNumber,
  isWasmInitialized,
  parse,
  stringify,
  ToonError,
  TranscodeError,
  tjsonToTtoon,
  toTjson,
  ttoonToTjson,
  use,
} from 'tenso-js/ttoon'
import { describe, expect, it } from 'vitest'

const failure = (fields) => expect.objectContaining(fields)

describe('parse', () => {
  it.each([
    ['a:\n    b:\n        c: 1\n    d: 2\ne: 3', { a: { b: { c: 1 }, d: 2 }, e: 3 }],
    ['  a: 1\n\n  b:\n', { a: 1, b: {} }],
    ['a[0]: \nb[0]:', { a: [], b: [] }],
    ['a[2]: "x"|"y,z"', { a: ['x', 'y,z'] }],
    ['"a: [1]": "b: [2]"', { 'a: [1]': 'b: [2]' }],
    ['[1]{"a,b", c d}:\n1, 2', [{ 'a,b': 1, 'c d': 2 }]],
    ['[1\t]{a\tb\tc}:\n\t1\t', [{ a: '', b: 1, c: '' }]],
    ['[2]:\n1, 2\n3', [[1, 2], [3]]],
    ['[3]:\n  - [2]: 1,2\n  - a[1]{b}:\n      1\n    c: 2\n  -', [[1, 2], { a: [{ b: 1 }], c: 2 }, {}]],
    ['- a:\n  b: 1\n- a:\n    b: 1', [{ a: {}, b: 1 }, { a: { b: 1 } }]],
    ['[6]: 007, -0, .5, 1E3, 1_0, 9223372036854775808', [7, 0, 0.5, 1000, 10, '9223372036854775808']],
    ['note: Time: soon', { note: 'Time: soon' }],
    ['[1E5, -0.0, -inf]', [1e5, -0, -Infinity]],
  ])('reads %j', (text, value) => {
    expect(parse(text)).toStrictEqual(value)
    const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}\r\n`
    for (const input of [windows, Buffer.from(windows), Buffer.from(windows, 'utf16le')]) {
      expect(parse(input)).toStrictEqual(value)
      expect(detectFormat(input)).toBe(detectFormat(text))
    }
  })

  it.each([
    ['a: 1\n  b: 2', 2, 3, /indentation/],
    ['a:\n    b: 1\n  c: 2', 3, 3, /indentation/],
    ['a:\n\tb: 1', 2, 1, /tab/],
    ['- 1\nb: 2', 2, 1, /an item/],
    ['[1]: 1\nb: 2', 2, 1, /end of the text/],
    ['1, 2', 1, 1, /line-separated/],
    ['a: "x" y', 1, 7, /closing quote/],
    ['a: "x\nb: "y"', 1, 4, /unterminated/],
    ['a: 1\nb: 2023-02-29', 2, 4, /invalid date/],
    ['a: 1e999', 1, 4, /too large/],
    ['a: b64(YR==)', 1, 4, /base64/],
    ['[1]{a,a}:\n1, 2', 1, 7, /twice/],
    ['[2]{a,b}:\n1, 2\n3', 3, 1, /1 fields, expected 2/],
    ['[99999999999999999999]{a}:\n1', 1, 1, /count mismatch/],
    ['x: 1\na[4000000000]{b}:\n  1', 2, 2, /count mismatch/],
    ['a[3]: 1, 2', 1, 2, /count mismatch/],
    ['a[1]:\n  - 1\n  - 2', 1, 2, /count mismatch/],
    ['{"a": 1,\n "b": [1,]}', 2, 10, /a value/],
    ['[1] 2', 1, 5, /end of the text/],
    ['[1,\n 9007199254740992]', 2, 2, /safe integer/],
  ])('refuses %j at %i:%i', (text, line, column, message) => {
    expect(() => parse(text)).toThrow(message)
    expect(() => parse(text)).toThrow(failure({ name: 'ToonError', kind: 'parse', line, column }))
  })

  it('refuses in strict mode what compat mode takes for a string', () => {
    for (const text of ['a: b', 'a: 9223372036854775808']) {
      expect(parse(text)).toEqual({ a: text.slice(3) })
      expect(() => parse(text, { mode: 'strict' })).toThrow(failure({ code: 'MALFORMED', column: 4 }))
    }
    expect(() => parse('1', { mode: 'lax' })).toThrow(failure({ code: 'INVALID_ARGUMENT' }))
    expect(() => parse(undefined)).toThrow(failure({ code: 'INVALID_ARGUMENT' }))
  })

  it('takes __proto__ for an ordinary key', () => {
    for (const text of ['__proto__: 1', '{"__proto__": 1}', '[1]{__proto__}:\n1', '- __proto__: 1']) {
      expect(Object.entries([parse(text)].flat()[0])).toEqual([['__proto__', 1]])
    }
  })

  it('stops at 256 levels', () => {
    const indented = (levels, line) =>
      Array.from({ length: levels }, (_, n) => '    '.repeat(n) + line).join('\n')
    expect(toTjson(parse('['.repeat(256) + ']'.repeat(256)))).toHaveLength(512)
    expect(stringify(parse(indented(255, 'a:')), { indentSize: 4 })).toBe(`${indented(255, 'a:')}\n`)
    for (const text of [
      '['.repeat(1e6),
      '{"a":'.repeat(1e5),
      ...['a:', '- a:', '- [1]:'].map((line) => indented(300, line)),
    ]) {
      expect(() => parse(text)).toThrow(failure({ code: 'LIMIT_EXCEEDED', line: expect.any(Number) }))
    }
  })

  it('reads every short decimal as Number does', () => {
    const digits = fc.stringMatching(/^-?[1-9]\d{0,8}\.\d{1,9}$/)
    fc.assert(
      fc.property(digits, (text) => parse(text) === Number(text)),
      { seed: 1, numRuns: 2000 },
    )
  })

  it('fails on noise only with a ToonError that has a position', () => {
    const pieces = [...'[]{}:,"\\-|*\t\n01e.m ', ': ', '- ', '\n  ', 'a', '[1]', '{a}:', 'hex(', ')', '\\u']
    for (const text of fc.sample(fc.array(fc.constantFrom(...pieces)), { seed: 1, numRuns: 10_000 })) {
      try {
        parse(text.join(''))
      } catch (error) {
        expect(error instanceof ToonError && error.line > 0 && error.column > 0, text.join('')).toBe(true)
      }
    }
  })
})

describe('transcoding', () => {
  it('keeps kinds, digits and the order of keys', () => {
    const tjson =
      '{"9": 1.0, "1": 9223372036854775807, "d": 1.50m, "f": 0.12345678901234567890123, "tiny": 1.0e-999}'
    const ttoon =
      '"9": 1.0\n"1": 9223372036854775807\nd: 1.50m\nf: 0.12345678901234567890123\ntiny: 1.0e-999\n'
    expect(tjsonToTtoon(tjson)).toBe(ttoon)
    expect(ttoonToTjson(ttoon)).toBe(tjson)
    expect(ttoonToTjson('[3]: 1.500, 1E3, +.10000000000000000001')).toBe(
      '[1.5, 1000.0, 0.10000000000000000001]',
    )
    expect(ttoonToTjson(tjsonToTtoon('[]'))).toBe('[]')
  })

  it('tells the phase that failed', () => {
    expect(() => tjsonToTtoon('{\n"a": b}')).toThrow(
      failure({
        kind: 'transcode',
        operation: 'tjson_to_ttoon',
        phase: 'parse',
        sourceKind: 'parse',
        line: 2,
        column: 6,
      }),
    )
    expect(() => tjsonToTtoon('{"a": "\\b"}')).toThrow(
      failure({
        phase: 'serialize',
        sourceKind: 'serialize',
        code: 'UNSUPPORTED_VALUE',
        source: expect.any(ToonError),
      }),
    )
    for (const type of [TranscodeError, ToonError, TensoError]) {
      expect(() => ttoonToTjson('{"a":1}')).toThrow(type)
      expect(() => ttoonToTjson(Uint8Array.of(0xff))).toThrow(type)
    }
  })
})

describe('codecs', () => {
  it('choose what an int past 2^53 becomes', () => {
    const read = (int) => parse('[1, 9007199254740993]', { codecs: { int } })
    expect(read(intBigInt())).toEqual([1n, 9007199254740993n])
    expect(read(intNumber({ overflow: 'nan' }))).toEqual([1, Number.NaN])
    expect(read(intNumber({ overflow: 'lossy' }))).toEqual([1, 2 ** 53])
    expect(() => read(intNumber())).toThrow(failure({ code: 'LOSSY_CAST', column: 5 }))
  })

  it('serve every call once registered, but not a transcode, and yield to those of a call', async () => {
    class Money {
      constructor(readonly text) {}
    }
    const decimal = {
      fromPayload: (text) => new Money(text),
      toPayload: ({ text }) => text,
      is: (x) => x instanceof Money,
    }
    await use({ decimal })
    expect(parse('a: 1.50m')).toStrictEqual({ a: new Money('1.50m') })
    expect(stringify(parse('a: 1.50m'))).toBe('a: 1.50m\n')
    expect(() => toTjson([new Money('1, 2')])).toThrow(/value\[0\]: invalid decimal/)
    expect(ttoonToTjson('a: 1.50m')).toBe('{"a": 1.50m}')
    expect(parse('1.50m', { codecs: { decimal: { ...decimal, fromPayload: Number.parseFloat } } })).toBe(1.5)
    await expect(use({ date: intBigInt() })).rejects.toThrow(/type mismatch/)
  })

  it('fail with the position and the cause', () => {
    const codecs = { date: { fromPayload: BigInt } }
    expect(() => parse('a: 2026-01-01', { codecs })).toThrow(
      failure({ code: 'CODEC_FAILED', column: 4, cause: expect.any(SyntaxError) }),
    )
  })
})

it('needs no initWasm, and takes it', async () => {
  expect(isWasmInitialized()).toBe(true)
  await expect(initWasm()).resolves.toBeUndefined()
})
