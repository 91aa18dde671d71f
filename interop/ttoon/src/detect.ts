import { type TextOrBytes, textOf } from './source.js'

/** `'ttoon'` is a text that opens with a header. `'typed_unit'` is all other T-TOON: entries, items or one scalar. */
export type Format = 'tjson' | 'ttoon' | 'typed_unit'

const HEADER = /^\[(?:\d[^\]\n]*\][^\S\n]*[:{]|\*[^\]\n]*\][^\S\n]*\{)/

/** Tells the format from the first line, without checking the text. */
export function detectFormat(input: TextOrBytes): Format {
  const text = textOf(input).trimStart()
  if (text[0] !== '[') return text[0] === '{' ? 'tjson' : 'typed_unit'
  const opening = HEADER.exec(text)?.[0]
  if (!opening) return 'tjson'
  return opening.endsWith(':') || /\}\s*:/.test(text.split('\n', 1)[0]) ? 'ttoon' : 'tjson'
}
