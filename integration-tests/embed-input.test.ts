import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readLines } from '../examples/dist/embed/lines.js'
import { mapAhead } from '../examples/dist/embed/windows.js'
import { scratchFolder } from './support/paths.js'

const utf16le = (text: string) => Buffer.from(text, 'utf16le')
const utf16be = (text: string) => utf16le(text).swap16()

async function read(content: string | Uint8Array) {
  const path = join(scratchFolder(), 'in.txt')
  writeFileSync(path, content)
  const found = { texts: [] as string[], numbers: [] as number[], notes: [] as string[] }
  for await (const { text, place } of readLines([path], (_, message) => found.notes.push(message))) {
    found.texts.push(text)
    found.numbers.push(Number(place.split(':').at(-1)))
  }
  return found
}

const SCRIPTS = [
  ['Café “naïve” – 5 €', '  indented 😀'],
  ['一切都是零拷贝', '日本語の\u3000文章'],
  ['Привет', 'мир'],
  ['word'],
]

test.each(SCRIPTS)('%s reads the same however it is saved', async (...lines) => {
  for (const encode of [(text: string) => Buffer.from(text), utf16le, utf16be]) {
    for (const mark of ['', '\ufeff']) {
      for (const end of ['\n', '\r\n', '\r']) {
        const { texts, numbers } = await read(encode(mark + lines.join(`${end} \t${end}`)))
        expect([texts, numbers]).toEqual([lines, [1, 3].slice(0, lines.length)])
      }
    }
  }
})

test('Windows-1252 is not Latin-1, and does not spoil the UTF-8 lines beside it', async () => {
  const legacy = Buffer.from('Caf\xe9 \x93na\xefve\x94 \x96 5 \x80 \x9f\r\n', 'latin1')
  const { texts, notes } = await read(Buffer.concat([Buffer.from('é\n'), legacy]))
  expect(texts).toEqual(['é', 'Café “naïve” – 5 € Ÿ'])
  expect(notes).toEqual([expect.stringMatching(/in\.txt:2 .*Windows-1252/)])
})

test('a stray byte does not garble a UTF-8 line, nor a chance sequence a Windows-1252 one', async () => {
  const { texts } = await read(Buffer.from('s\xc3\xb4n\xc3\xbc \xe9\n\x84Gr\xfc\xdf\x93', 'latin1'))
  expect(texts).toEqual(['sônü é', '„Grüß“'])
})

test('a character or a CRLF may straddle two reads', async () => {
  for (const length of [65_533, 65_534, 65_535]) {
    const first = `${'a'.repeat(length)}é`
    expect(await read(`${first}\r\nb`)).toEqual({ texts: [first, 'b'], numbers: [1, 2], notes: [] })
  }
})

test('a huge line is cut at a whole character, and the next is kept', async () => {
  const { texts, notes } = await read(`${'語'.repeat(3_000_000)}\nnext`)
  expect(texts).toEqual(['語'.repeat(Math.floor(2 ** 20 / 3)), 'next'])
  expect(notes).toEqual([expect.stringContaining('first MiB')])
})

test.each([
  ['zeros', Buffer.alloc(64), /binary/],
  ['every byte', Buffer.from(Array.from({ length: 256 }, (_, i) => i)), /binary/],
  ['a PNG', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), /binary/],
  ['a NUL late in text', `${'some text\n'.repeat(10_000)}\0`, /binary/],
  ['a NUL after a line', 'hello, big wide world!\n\0', /binary/],
  ['UTF-32', Buffer.from('fffe000061000000', 'hex'), /UTF-32/],
  ['UTF-16 cut short', utf16le('\ufeffsome text').subarray(0, -1), /cut short/],
])('%s is refused', (_, content, message) => expect(read(content)).rejects.toThrow(message))

test('work starts one item ahead of its consumer and no further', async () => {
  let started = 0
  async function* numbers() {
    yield* [0, 1, 2, 3]
  }
  const seen = []
  for await (const [item] of mapAhead(numbers(), async () => ++started)) seen.push([item, started])
  expect(seen).toEqual([
    [0, 2],
    [1, 3],
    [2, 4],
    [3, 4],
  ])
})
