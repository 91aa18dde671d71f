// Reads and writes JSON. T-JSON has the same structure, and passes in its own scalars.
import { JsonParser, type Literal } from './json-parser.js'
import { floatOf, numberOf } from './numbers.js'
import type { TextSource } from './text-source.js'
import { untyped } from './untyped.js'
import { type Content, type Notes, type Path, Scalar, type Value } from './values.js'

/** The text of a scalar, which is at `path`. */
export type Spell = (scalar: Scalar | string, path: Path) => string

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i
const WORDS = new Map<string, Value>([
  ['null', null],
  ['true', true],
  ['false', false],
])
/** Not JSON, but what Python's `json` writes. */
const NON_FINITE = /^(NaN|-?Infinity)$/

/** A number, a boolean or null. */
export function jsonLiteral(token: string): Value | undefined {
  if (NUMBER.test(token)) return numberOf(token)
  return NON_FINITE.test(token) ? floatOf(Number(token)) : WORDS.get(token)
}

/** A list is left in the file; any other document is read now. */
export async function readJson(source: TextSource, literal: Literal = jsonLiteral): Promise<Content> {
  const parser = new JsonParser(source.chunks(), literal)
  if (!(await parser.startsList())) return { document: await parser.document() }
  return { list: { batches: () => new JsonParser(source.chunks(), literal).items() } }
}

/** Spells the scalars of plain JSON. */
export function jsonSpeller(notes: Notes): Spell {
  return (scalar, path) => {
    const plain = scalar instanceof Scalar ? untyped(scalar, path, 'JSON', notes) : scalar
    return plain instanceof Scalar ? plain.text : JSON.stringify(plain)
  }
}

/** A list gets a line for each item, and another document is indented. */
export async function* writeJson(content: Content, spell: Spell): AsyncGenerator<string> {
  if ('document' in content) {
    yield `${formatJson(content.document, spell, 2)}\n`
    return
  }
  let index = 0
  for await (const batch of content.list.batches())
    yield batch
      .map((item) => `${index ? ',' : '['}\n  ${formatJson(item, spell, 'line', [index++])}`)
      .join('')
  yield index ? '\n]\n' : '[]\n'
}

/** As `JSON.stringify` lays it out, or on one line with spaces. */
export function formatJson(root: Value, spell: Spell, indent: number | 'line', path: Path = []): string {
  const step = indent === 'line' ? '' : ' '.repeat(indent)
  const comma = indent === 'line' ? ', ' : ','
  const colon = indent ? ': ' : ':'

  function format(value: Value, margin: string): string {
    if (value instanceof Scalar || typeof value === 'string') return spell(value, path)
    if (value === null || typeof value !== 'object') return String(value)
    const inner = margin + step
    let members = ''
    for (const [key, item] of value.entries()) {
      path.push(key)
      const label = typeof key === 'string' ? JSON.stringify(key) + colon : ''
      members += (members && comma) + inner + label + format(item, inner)
      path.pop()
    }
    const body = members && members + margin
    return Array.isArray(value) ? `[${body}]` : `{${body}}`
  }
  return format(root, step ? '\n' : '')
}
