import { allocateOwned, StringTensor, TensoError } from '#codec'
import type { Element } from './descr.js'

/** Items of one width, padded with zeros: UTF-32 for NumPy's `U`, plain bytes for its `S`. */
export function decodeStrings(
  data: Uint8Array,
  { kind, bytes, bigEndian }: Extract<Element, { kind: 'unicode' | 'bytes' }>,
  subject: string,
): StringTensor {
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  const items: (string | Uint8Array)[] = []
  for (let start = 0; start < data.length; start += bytes) {
    let end = start + bytes
    while (end > start && data[end - 1] === 0) end--
    if (kind === 'bytes') {
      items.push(data.subarray(start, end))
      continue
    }
    let text = ''
    for (let at = start; at < end; at += 4) {
      const code = view.getUint32(at, !bigEndian)
      if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) {
        const found = `item ${items.length} of ${subject} holds U+${code.toString(16)}`
        throw new TensoError('MALFORMED', `${found}, which is not a character`)
      }
      text += String.fromCodePoint(code)
    }
    items.push(text)
  }
  return new StringTensor(items)
}

/** Strings as NumPy's `U`, each as wide as the longest. */
export function encodeStrings(strings: StringTensor, subject: string): { descr: string; data: Uint8Array } {
  let width = 1
  for (const text of strings) {
    if (text.endsWith('\0')) {
      const message = `a string of ${subject} ends with NUL, which NumPy would drop: save it as .tenso`
      throw new TensoError('UNSUPPORTED_VALUE', message)
    }
    if (text.length > width) width = Math.max(width, [...text].length)
  }
  const data = allocateOwned(4 * width * strings.length).fill(0)
  const codes = new Uint32Array(data.buffer, data.byteOffset, data.length / 4)
  let start = 0
  for (const text of strings) {
    let at = start
    for (const character of text) codes[at++] = character.codePointAt(0) as number
    start += width
  }
  return { descr: `<U${width}`, data }
}
