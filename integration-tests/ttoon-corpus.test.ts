import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { detectFormat, intBigInt, parse, stringify, ToonError, toon, toTjson } from 'tenso-js/ttoon'
import { describe, expect, it } from 'vitest'
import { corpus, hasCorpus, needCorpus } from './support/paths.js'

// The files on Arrow and on the stream writer are read by the tests of those.
const PARSE_FILES = [
  'error_lex',
  'parse_integers',
  'parse_scalars',
  'parse_strings',
  'parse_ttoon_structure',
  'parse_ttoon_tabular_exact',
  'parse_ttoon_tabular_streaming',
  'parse_typed_cells',
]

const casesOf = (name) =>
  hasCorpus
    ? JSON.parse(readFileSync(join(corpus, 'ttoon', `${name}.json`), 'utf8')).tests
    : [{ id: 'the corpus' }]

/** Codecs that give back markers, so that a value of the wrong kind does not compare equal. */
const codecs = {
  int: intBigInt(),
  ...Object.fromEntries(Object.entries(toon).map(([type, mark]) => [type, { fromPayload: mark }])),
}

function valueOfCase({ type, value }) {
  if (type === 'null') return null
  if (type === 'int') return BigInt(value)
  if (type === 'float') return Number(value)
  if (type === 'list') return value.map(valueOfCase)
  if (type === 'object')
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, valueOfCase(item)]))
  if (type.startsWith('binary'))
    return Uint8Array.from(Buffer.from(value, type === 'binary_hex' ? 'hex' : 'base64'))
  return type in toon ? toon[type](value) : value
}

function expectFailure(call, fields) {
  expect(call).toThrow(ToonError)
  expect(call).toThrow(expect.objectContaining(fields))
}

describe.each(PARSE_FILES)('%s', (name) => {
  it.for(casesOf(name))('$id', ({ input, mode, expected, expected_output }, context) => {
    needCorpus(context)
    const read = () => parse(input, { mode, codecs })
    if (expected_output) expect(toTjson(read())).toBe(expected_output)
    else if (expected.error)
      expectFailure(read, { kind: 'parse', line: expect.any(Number), column: expect.any(Number) })
    else expect(read()).toStrictEqual(valueOfCase(expected))
  })
})

it.for(casesOf('format_detect'))('$id', ({ input, expected_format }, context) => {
  needCorpus(context)
  expect(detectFormat(input)).toBe(expected_format)
})

it.for(casesOf('serialize_options'))('$id', ({ value, options = {}, ...wanted }, context) => {
  needCorpus(context)
  // A whole number is a float only in a typed array.
  const floats = value.type === 'list' && value.value.every(({ type }) => type === 'float')
  const input = floats ? Float64Array.from(valueOfCase(value)) : valueOfCase(value)
  const settings = { binaryFormat: options.binary_format, indentSize: options.indent_size }
  const write = () => (options.format === 'ttoon' ? stringify : toTjson)(input, settings)
  if (wanted.expected?.error) return expectFailure(write, { kind: 'serialize' })
  for (const part of wanted.expected_output_not_contains ?? []) expect(write()).not.toContain(part)
  if (wanted.expected_output) return expect(write()).toBe(wanted.expected_output)
  for (const part of wanted.expected_output_contains) expect(write()).toContain(part)
})
