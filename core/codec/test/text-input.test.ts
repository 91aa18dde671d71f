import { decodeText, TextInput } from '@tenso/codec'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'

const utf8 = (text: string) => new TextEncoder().encode(text)

function utf16(text: string, little: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length))
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), little)
  return new Uint8Array(view.buffer)
}

/** Through one reused buffer, as a file is read. */
function inChunks(bytes: Uint8Array, size: number): string {
  const input = new TextInput('notes.txt')
  const buffer = new Uint8Array(size)
  let text = ''
  for (let at = 0; at < bytes.length; at += size) {
    const chunk = bytes.subarray(at, at + size)
    buffer.set(chunk)
    text += input.push(buffer.subarray(0, chunk.length))
    buffer.fill(0xff)
  }
  return text + input.end()
}

const invalid = (message: RegExp) =>
  expect.objectContaining({ code: 'INVALID_TEXT', message: expect.stringMatching(message) })

describe.each<[string, (text: string) => Uint8Array]>([
  ['UTF-8', utf8],
  ['UTF-8 with a mark', (text) => utf8(`\ufeff${text}`)],
  ['UTF-16LE', (text) => utf16(text, true)],
  ['UTF-16BE', (text) => utf16(text, false)],
  ['UTF-16LE with a mark', (text) => utf16(`\ufeff${text}`, true)],
  ['UTF-16BE with a mark', (text) => utf16(`\ufeff${text}`, false)],
])('%s', (_, save) => {
  it.each([
    '',
    '7',
    '\na: 1',
    'name: Zoë\r\nface: 😀€\ufeff\ufffd\n'.repeat(6),
    '名前,都市\n一郎,東京\n上田,大阪\n',
    '上: 1\n',
    '一: 1\n',
    'a一,b\n',
    'имя: Ада\nгород: Київ\n',
  ])('reads %j whole and split at any byte', (text) => {
    const bytes = save(text)
    expect(decodeText(bytes)).toBe(text)
    for (let size = 1; size <= bytes.length; size++) expect(inChunks(bytes, size), `by ${size}`).toBe(text)
  })

  it('reads any characters after a plain first line', () => {
    const check = fc.property(fc.string({ unit: 'binary' }), fc.integer({ min: 1, max: 9 }), (rest, size) => {
      const text = `${'id, name, '.repeat(8)}\n${rest.replaceAll('\0', '')}`
      expect(inChunks(save(text), size)).toBe(text)
    })
    fc.assert(check, { seed: 11 })
  })

  it('refuses a text that ends inside a character', () => {
    const bytes = save('one, two\nthree 😀').slice(0, -1)
    expect(() => decodeText(bytes)).toThrow(invalid(/line 2.*ends inside a character/))
    expect(() => inChunks(bytes, 3)).toThrow(invalid(/line 2.*ends inside a character/))
  })
})

it('gives a short first line at once, for a stream that is typed', () => {
  expect(new TextInput().push(utf8('a: 1\n'))).toBe('a: 1\n')
})

it('needs four bytes of a text that is known to start with ASCII', () => {
  for (const bytes of [utf8('[名'), utf16('[名', true), utf16('[名', false)]) {
    expect(new TextInput('rows', { startsWithAscii: true }).push(bytes)).toBe('[名')
  }
})

it('drops one mark only, and keeps a stray NUL in UTF-8', () => {
  expect(decodeText(utf8('\ufeff\ufeffa'))).toBe('\ufeffa')
  expect(decodeText(utf8('name: a\0b, and more'))).toBe('name: a\0b, and more')
})

it.each([
  ['Windows-1252', [0xe9, 0x20]],
  ['an overlong form', [0xc0, 0xaf]],
  ['a surrogate', [0xed, 0xa0, 0x80]],
  ['a stray continuation', [0x80]],
])('names the line and byte of %s', (_, fault) => {
  const bytes = Uint8Array.from([...utf8('é\ufffd\n'.repeat(20)), ...fault, ...utf8('rest\n')])
  const error = invalid(/^notes.txt .*line 21, byte 120.*Windows-1252/)
  expect(() => decodeText(bytes, 'notes.txt')).toThrow(error)
  for (const size of [1, 7, 64]) expect(() => inChunks(bytes, size)).toThrow(error)
})

it('refuses a lone surrogate in UTF-16', () => {
  expect(() => decodeText(utf16('\ufeffa\n\ud800bc', true))).toThrow(invalid(/line 2, byte 6/))
})

it.each([
  [[0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]],
  [[0, 0, 0xfe, 0xff, 0, 0, 0, 0x61]],
  [[0x61, 0, 0, 0, 0x62, 0, 0, 0]],
  [[0, 0, 0, 0x61, 0, 0, 0, 0x62]],
])('names UTF-32 in %j', (bytes) => {
  expect(() => decodeText(Uint8Array.from(bytes))).toThrow(invalid(/is UTF-32/))
})
