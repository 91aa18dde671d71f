import { decode, decodeStream, decodeStreamSync, encode, format, validate } from 'tenso-js/toon'
import { describe, expect, it } from 'vitest'
import { failure } from './support.js'

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all = []
  for await (const item of items) all.push(item)
  return all
}

describe('numbers', () => {
  it.each([
    ['9007199254740991', 9007199254740991],
    ['-9007199254740993', -9007199254740993n],
    ['1234567890123456800', 1234567890123456800n],
    ['100000000000000000001', 100000000000000000001n],
    ['123456789012345680000', 123456789012345680000],
    ['0.10000000000000001', 0.1],
    ['1.50000000000000000000', 1.5],
    ['0e999', 0],
    ['"9007199254740993"', '9007199254740993'],
    ['id 9007199254740993', 'id 9007199254740993'],
    ['09007199254740993', '09007199254740993'],
  ])('reads %s in every position', (numeral, value) => {
    expect(decode(numeral)).toBe(value)
    const text = `a:${numeral}\r\nb[2|]: 1| ${numeral}\nc[1]{x,y}:\n  ${numeral},2\nd[1]:\n  - ${numeral}`
    expect(decode(text)).toEqual({ a: value, b: [1, value], c: [{ x: value, y: 2 }], d: [value] })
  })

  it.each(['0.12345678901234567890123', '9007199254740993.0', '1e999', '-1e-999'])(
    'reports %s',
    (numeral) => {
      const text = `a: ${numeral}\nb: 1`
      expect(() => decode(text)).toThrow(failure('LOSSY_CAST', /^line 1: .*parseNumber/))
      expect(decode(text, { parseNumber: String })).toEqual({ a: numeral, b: 1 })
      expect(format(text)).toBe(text)
      expect(validate(text)).toEqual({ valid: true })
    },
  )

  it('leaves long digits in keys and error messages as they are', () => {
    const digits = '12345678901234567891'
    expect(decode(`[1]{a,${digits},b}:\n  1,2,3`)).toEqual([{ a: 1, [digits]: 2, b: 3 }])
    expect(() => decode(`${digits} x: 1\n${digits} x: 2`)).toThrow(`key "${digits} x"`)
  })
})

describe('length markers', () => {
  it('are refused only by an explicit strict, with the way out', () => {
    expect(() => decode('[#1]: a', { strict: true })).toThrow(failure('MALFORMED', /lengthMarker/))
    expect(decode('\ufeff[#1]: a', { strict: true, lengthMarker: '#' })).toEqual(['a'])
    expect(() => decode('[#2]: a')).toThrow(failure('MALFORMED', /Expected 2/))
  })

  it("reads version 1's unquoted # and shallow first fields", () => {
    const text =
      'items[#2]:\n  - rows[#2]{c,n}:\n    #fff,1\n    #000,2\n    ok: true\n  - all[1]:\n    - k: 1\n      m: 2\n    z: 3'
    expect(decode(text)).toEqual({
      items: [
        {
          rows: [
            { c: '#fff', n: 1 },
            { c: '#000', n: 2 },
          ],
          ok: true,
        },
        { all: [{ k: 1, m: 2 }], z: 3 },
      ],
    })
  })
})

describe('limits', () => {
  const nested = (depth: number, open: string) =>
    Array.from({ length: depth }, (_, i) => ' '.repeat(i) + (i ? open : open.replace('- ', ''))).join('\n')

  it.each([
    ['objects', nested(2000, 'a:')],
    ['lists', nested(2000, '- [1]:')],
    ['field groups', `a: 1\nb[1]${'{a'.repeat(100_000)}${'}'.repeat(100_000)}:\n 1`],
  ])('stops at deep %s, with the line', async (_, text) => {
    const error = failure('LIMIT_EXCEEDED', /^line \d+: .*500 levels/)
    expect(() => decode(text, { indent: 1 })).toThrow(error)
    await expect(collect(decodeStream(text.split('\n'), { indent: 1 }))).rejects.toThrow(error)
  })

  it('finds a blank line inside an array among many outside', () => {
    expect(validate('a[1]:\n  - 1\n\n\nb:\n\n  c[2]:\n    - 1\n\n# note\n    - 2\n').error?.line).toBe(9)
  })

  it('stops at a deep dotted key', () => {
    expect(() => decode(`${'a.'.repeat(100_000)}a: 1`, { expandPaths: 'safe' })).toThrow(
      failure('LIMIT_EXCEEDED'),
    )
  })

  it.each([(inner: unknown) => [inner], (inner: unknown) => ({ a: inner })])(
    'has one limit both ways',
    (wrap) => {
      const value = Array.from({ length: 500 }).reduce(wrap, 1)
      for (const lengthMarker of [false, '#'] as const)
        expect(decode(encode(value, { lengthMarker }))).toEqual(value)
      expect(() => encode(wrap(value))).toThrow(failure('LIMIT_EXCEEDED', /^value.*500 levels/))
    },
  )

  it.each(['a[4000000000]{x}:\n  1', 'a[#4000000000]:\n  - 1', 'b: 1\na[99999999999999999999]: 1'])(
    'reports the false count in %j',
    (text) => expect(validate(text).error).toMatchObject({ code: 'MALFORMED', line: 2 }),
  )
})

describe('streams', () => {
  it('give exact events for older documents', async () => {
    const lines = ['ids[#1]: 9007199254740993\r']
    const events = [
      { type: 'startObject' },
      { type: 'key', key: 'ids' },
      { type: 'startArray', length: 1 },
      { type: 'primitive', value: 9007199254740993n },
      { type: 'endArray' },
      { type: 'endObject' },
    ]
    expect([...decodeStreamSync(lines)]).toEqual(events)
    expect(await collect(decodeStream(lines))).toEqual(events)
  })

  it.each([decodeStream, decodeStreamSync])(
    'read no further than asked, and close the source',
    async (stream) => {
      let closed = false
      function* endless() {
        try {
          for (let i = 0; ; i++) yield `k${i}: 1`
        } finally {
          closed = true
        }
      }
      for await (const event of stream(endless())) if (event.type === 'primitive') break
      expect(closed).toBe(true)
    },
  )

  it.each([decodeStream, decodeStreamSync])('refuse expandPaths, and a text for lines', (stream) => {
    expect(() => stream([], { expandPaths: 'safe' })).toThrow(failure('UNSUPPORTED', /decodeFromLines/))
    expect(() => stream('a: 1')).toThrow(failure('INVALID_ARGUMENT'))
  })

  it('refuse chunks for lines', () => {
    expect(() => [...decodeStreamSync(['a: 1\nb: 2'])]).toThrow(failure('MALFORMED', /one line at a time/))
  })
})

it('keeps quoted dotted keys whole, in headers too', () => {
  expect(decode('"a.b"[1]: 1', { expandPaths: 'safe' })).toEqual({ 'a.b': [1] })
  expect(decode('[1]{"a.b",c.d}:\n  "x.y",2', { expandPaths: 'safe' })).toEqual([
    { 'a.b': 'x.y', c: { d: 2 } },
  ])
})

it.each([
  { indent: 0 },
  { strict: 'no' },
  { expandPaths: true },
  { lengthMarker: '*' },
  { parseNumber: 1 },
  null,
])('refuses the options %j', (options) =>
  expect(() => decode('', options as never)).toThrow(failure('INVALID_ARGUMENT')),
)
