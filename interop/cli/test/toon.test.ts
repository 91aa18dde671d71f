import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { encode } from '@toon-format/toon'
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base'
import { afterAll, describe, expect, it } from 'vitest'
import { tenso } from './tenso.js'

const cwd = mkdtempSync(join(tmpdir(), 'tenso-toon-'))
afterAll(() => rmSync(cwd, { recursive: true }))

const toon = (args: string[], input?: string | Uint8Array) => tenso(['toon', ...args], { cwd, input })
const printed = (stdout: string) => ({ status: 0, stdout, stderr: '' })

const data = {
  users: [
    { id: 1, name: 'Zoë, 😀', at: { x: 0.5, y: 2 } },
    { id: 2, name: '42', at: { x: 1e21, y: null } },
  ],
  mixed: [1, { a: [] }, ['x']],
}
const json = `${JSON.stringify(data, null, 2)}\n`
const text = `${encode(data)}\n`
writeFileSync(join(cwd, 'data.json'), json)
writeFileSync(join(cwd, 'data.TOON'), text)

describe.concurrent('tenso toon', () => {
  it('takes its direction from the extension, and writes what the library writes', async () => {
    expect(await toon(['data.json'])).toEqual(printed(text))
    expect(await toon(['data.TOON'])).toEqual(printed(json))
  })

  it('encodes stdin, unless the output is named .json', async () => {
    expect(await toon([], json)).toEqual(printed(text))
    expect(await toon(['-o', 'out.json'], text)).toMatchObject({ status: 0, stderr: '' })
    expect(readFileSync(join(cwd, 'out.json'), 'utf8')).toBe(json)
  })

  it('takes a delimiter as a shell passes it, an indent and the length marker', async () => {
    const flags = ['--delimiter', '\\t', '--indent', '4', '--length-marker']
    const marked = 'a[#1\t]{b\tc}:\n    1\tx,y\n'
    expect(await toon(flags, '{"a":[{"b":1,"c":"x,y"}]}')).toEqual(printed(marked))
    const indented = JSON.stringify({ a: [{ b: 1, c: 'x,y' }] }, null, 4)
    expect(await toon(['-d', '--indent', '4'], marked)).toEqual(printed(`${indented}\n`))
  })

  it('checks counts unless told not to', async () => {
    const stderr = expect.stringMatching(/^tenso: MALFORMED: stdin: line 1: Expected 3 /)
    expect(await toon(['-d'], 'a[3]: 1,2')).toEqual({ status: 1, stdout: '', stderr })
    expect(await toon(['-d', '--no-strict', '--indent', '0'], 'a[3]: 1,2')).toEqual(printed('{"a":[1,2]}\n'))
  })

  it('counts tokens on stderr', async () => {
    const [before, after] = [json, text].map((each) => countTokens(each.trimEnd()))
    const stderr = expect.stringContaining(
      `JSON: ${before} tokens, TOON: ${after} tokens (o200k_base)\nSaved ${before - after} `,
    )
    expect(await toon(['data.json', '--stats'])).toEqual({ status: 0, stdout: text, stderr })
  })

  it('keeps every digit, and a key named __proto__', async () => {
    const numbers = '9007199254740993,0.1000000000000000055511151231257827,1e400,-1e-400'
    const document = `{"__proto__":[${numbers},"9007199254740993"]}\n`
    const encoded = `__proto__[5]: ${numbers},"9007199254740993"\n`
    expect(await toon([], document)).toEqual(printed(encoded))
    expect(await toon(['-d', '--indent', '0'], encoded)).toEqual(printed(document))
  })

  it('reads UTF-16 with a byte order mark and CRLF', async () => {
    const windows = (clean: string) => Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le')
    expect(await toon([], windows(json))).toEqual(printed(text))
    expect(await toon(['-d'], windows(text).swap16())).toEqual(printed(json))
  })

  const deepToon = Array.from({ length: 2000 }, (_, depth) => `${'  '.repeat(depth)}a:`).join('\n')
  it.for([
    ['deep JSON', [], '['.repeat(1e6), 1, /^tenso: LIMIT_EXCEEDED: stdin: line 1, column 501: /],
    ['deep TOON', ['-d'], deepToon, 1, /^tenso: LIMIT_EXCEEDED: stdin: line 50\d: /],
    ['NaN', [], '{"loss": [1, NaN]}', 1, /^tenso: UNSUPPORTED_VALUE: stdin: the value at \.loss\[1\] is nan/],
    ['TOON without -d', [], 'a: 1', 1, /line 1, column 1: found "a:".* add -d/],
    ['both directions', ['-e', '-d'], '', 2, /^tenso: USAGE: /],
    ['another delimiter', ['--delimiter', ';'], '', 2, /^tenso: USAGE: /],
  ] as const)('refuses %s, and writes no file', async ([, flags, input, status, message]) => {
    const stderr = expect.stringMatching(message)
    expect(await toon([...flags, '-o', 'never'], input)).toEqual({ status, stdout: '', stderr })
    expect(readdirSync(cwd)).not.toContain('never')
  })
})
