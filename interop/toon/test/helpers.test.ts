import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as toon from 'tenso-js/toon'
import { describe, expect, it } from 'vitest'
import { newPage, servePage } from '../../../integration-tests/support/page.js'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { failure } from './support.js'

const TABLE = 'users[2]{id,name}:\n  1,Ada\n  2,Zoë'
const data = {
  users: [
    { id: 1, name: 'Ada' },
    { id: 2, name: 'Zoë' },
  ],
}
const fence = (text: string, label = 'toon') => `\`\`\`${label}\n${text}\n\`\`\``

describe('files', () => {
  it.each([
    Buffer.from(`\ufeff${TABLE.replaceAll('\n', '\r\n')}\r\n`),
    Buffer.from(TABLE.replaceAll('\n', '\r')),
    Buffer.from(`\ufeff${TABLE}`, 'utf16le'),
    Buffer.from(TABLE, 'utf16le').swap16(),
  ])('read alike however they were saved (%#)', async (bytes) => {
    const path = join(scratchFolder(), 'a.toon')
    writeFileSync(path, bytes)
    expect(await toon.load(path)).toEqual(data)
  })

  it('are replaced whole or not at all, and named in errors', async () => {
    const folder = scratchFolder()
    const path = join(folder, 'a.toon')
    await expect(toon.load(path)).rejects.toThrow(failure('IO_ERROR', /a\.toon/))
    await toon.dump(data, path)
    await expect(toon.dump([/x/], path)).rejects.toThrow(failure('UNSUPPORTED_VALUE'))
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['a.toon'], `${TABLE}\n`])
    writeFileSync(path, 'a: 1\nb[2]: 1')
    await expect(toon.load(path)).rejects.toMatchObject({
      line: 2,
      message: expect.stringContaining('a.toon'),
    })
    writeFileSync(path, Buffer.from(`${TABLE}\n`, 'latin1'))
    await expect(toon.load(path)).rejects.toThrow(failure('INVALID_TEXT', /line 3/))
  })
})

it('formats a document of any indent', () => {
  expect(toon.format('id:1\nuser:\n    tags[#2]:  a , b\n')).toBe('id: 1\nuser:\n  tags[2]: a,b')
  expect(toon.format(TABLE, { indent: 4, delimiter: '|' })).toBe('users[2|]{id|name}:\n    1|Ada\n    2|Zoë')
})

describe('tokens', () => {
  it('are counted by the named vocabulary', async () => {
    // The counts in OpenAI's cookbook, "How to count tokens with tiktoken".
    expect(await toon.countTokens('お誕生日おめでとう')).toBe(8)
    expect(await toon.countTokens('お誕生日おめでとう', { tokenizer: 'cl100k_base' })).toBe(9)
    expect(await toon.countTokens('<|endoftext|>')).toBeGreaterThan(1)
    await expect(toon.countTokens('a', { tokenizer: 'x' as never })).rejects.toThrow(
      failure('INVALID_ARGUMENT'),
    )
  })

  it('are compared with JSON of the same digits', async () => {
    const sizes = await toon.compareSizes(
      { é: 10n ** 16n },
      { jsonIndent: 0, tokenizer: { encode: (text) => text } },
    )
    expect(sizes).toMatchObject({
      jsonSize: 24,
      toonSize: 23,
      jsonTokens: 23,
      toonTokens: 22,
      tokenReduction: 100 / 23,
    })
  })

  const rows = (count: number) =>
    Array.from({ length: count }, (_, id) => ({ id, note: `red, green, blue, ${id}` }))

  it('decide the delimiter and the advice', async () => {
    const analysis = await toon.analyze({ rows: rows(5) })
    expect(analysis).toMatchObject({
      recommended: true,
      table: { path: 'value.rows', rows: 5, uniformity: 1 },
    })
    const counts = [',', '\t', '|'].map((delimiter) =>
      toon.countTokens(toon.encode({ rows: rows(5) }, { delimiter } as never)),
    )
    expect(analysis.toonTokens).toBe(Math.min(...(await Promise.all(counts))))
    expect(await toon.countTokens(toon.encode({ rows: rows(5) }, { delimiter: analysis.delimiter }))).toBe(
      analysis.toonTokens,
    )
  })

  it.each([
    ['four rows', rows(4), false],
    ['60% alike', [...rows(3), { a: 1 }, { b: 1 }], true],
    ['50% alike', [...rows(3), { a: 1 }, { b: 1 }, { c: 1 }], false],
    ['nested rows', rows(5).map((row) => ({ row })), false],
    ['no rows', { a: 1 }, false],
  ])('do not recommend %s', async (_, value, tabular) => {
    expect(await toon.analyze(value)).toMatchObject({ tabular, recommended: false })
  })
})

it('makes prompts whose data cannot close the fence', () => {
  expect(toon.createPrompt(data, 'Sort.', { formatInstruction: false })).toBe(`${fence(TABLE)}\n\nSort.`)
  const tricky = [{ a: '```' }, { a: 'x' }]
  expect(toon.extractFromResponse(toon.createPrompt(tricky, 'Sort.'))).toEqual(tricky)
  expect(
    toon.prepareMessages(data, { systemPrompt: 'Be brief.', userPrompt: 'Sort.', delimiter: '\t' }),
  ).toEqual([
    { role: 'system', content: 'Be brief.' },
    { role: 'user', content: expect.stringMatching(/by tabs.*users\[2\t\].*Sort\.$/s) },
  ])
})

describe('extractFromResponse', () => {
  it.each([
    TABLE,
    `Sure! Here it is:\n\n${fence(TABLE)}\nAnything else?`.replaceAll('\n', '\r\n'),
    `${fence('x = 1', 'python')}\n${fence(TABLE, '')}`,
    `Here you go: ${fence(TABLE, 'TOON')}`,
    `1. The data:\n${fence(TABLE).replace(/^/gm, '   ')}`,
    `Here are the users:\n${TABLE}\nLet me know: I can sort them.`,
    `Result:\n${TABLE}\n\nNote: I left out one user.`,
    `Here is the data:\n\n${TABLE.replace(/^/gm, '    ')}\n\nDone.`,
    `<think>\n${fence('a: 1')}\n</think>\n${TABLE}`,
    { choices: [{ message: { content: fence(TABLE) }, finish_reason: 'stop' }] },
    { content: [{ type: 'thinking' }, { type: 'text', text: TABLE }] },
  ])('reads %j', (reply) => expect(toon.extractFromResponse(reply)).toEqual(data))

  it('keeps all the fields of a bare reply', () => {
    expect(toon.extractFromResponse(`Okay.\nfirst name: Ada\n\n${TABLE}\ntotal:2\nBye!`)).toEqual({
      'first name': 'Ada',
      ...data,
      total: 2,
    })
  })

  it.each([
    ['I cannot help with that.', 'NOT_FOUND', /no TOON/],
    [fence('{\n  "a": 1\n}', 'json'), 'NOT_FOUND', /no TOON/],
    [`${fence('a: 1')}\nor\n${fence('a: 2')}`, 'AMBIGUOUS', /lines 2 and 6/],
    ['```toon\nprice: 12', 'TRUNCATED', /never closed/],
    [{ content: 'price: 12', stop_reason: 'max_tokens' }, 'TRUNCATED', /did not finish/],
    [`Here:\n\n${fence(TABLE.replace('2', '3'))}`, 'MALFORMED', /^line 6: Expected 3/],
    [`Here it is.\n${TABLE}\n  3,Cy`, 'MALFORMED', /^line 5/],
  ])('refuses %j', (reply, code, message) => {
    expect(() => toon.extractFromResponse(reply)).toThrow(failure(code, message))
  })

  it('takes the block that is asked for', () => {
    expect(toon.extractFromResponse(`${fence('a: 1')}\n${fence('a: 2')}`, { block: -1 })).toEqual({ a: 2 })
  })
})

it('runs in Chromium, and fetches a vocabulary only to count', async (context) => {
  const page = await newPage(context)
  const scripts: string[] = []
  page.on('request', (request) => scripts.push(request.url()))
  await page.goto(await servePage(join(import.meta.dirname, 'page')))
  expect(await page.evaluate('toon.encode(toon.decode("a[#1]: 9007199254740993"))')).toBe(
    'a[1]: 9007199254740993',
  )
  expect(scripts.join()).not.toContain('o200k')
  expect(await page.evaluate('toon.countTokens("hello world")')).toBe(2)
  expect(scripts.join()).toContain('o200k')
  expect(await page.evaluate('toon.load("a.toon").catch((error) => error.code)')).toBe('UNSUPPORTED_PLATFORM')
})

it('exports these names', () => {
  expect(Object.keys(toon).sort().join(' ')).toBe(
    'DELIMITERS ToonDecodeError analyze compareSizes countTokens createPrompt decode decodeFromLines decodeStream ' +
      'decodeStreamSync dump encode encodeLines escapeString extractFromResponse format load prepareMessages rawString validate',
  )
})
