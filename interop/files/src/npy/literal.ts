import { TensoError } from '#codec'

/** A Python literal. Tuples and lists are both arrays. */
export type Literal = null | boolean | number | string | Literal[] | Map<Literal, Literal>

const MAX_DEPTH = 64
const CONSTANTS: Record<string, Literal> = { True: true, False: false, None: null }
// Python 2 wrote 3L and u'name'.
const TOKEN = /\s*(?:([-+]?\d+)L?|(True|False|None)|[ub]?(['"])|([{}()[\]:,]))/y

/** Parses the literals that `repr` gives for an npy header. Escapes in strings are left as they are written. */
export function parseLiteral(text: string, subject: string): Literal {
  let at = 0

  function fail(expected: string): never {
    const found = at < text.length ? JSON.stringify(text.slice(at, at + 20)) : 'its end'
    throw new TensoError('MALFORMED', `the npy header of ${subject} has ${found}: expected ${expected}`)
  }

  function peek(): RegExpExecArray | null {
    TOKEN.lastIndex = at
    return TOKEN.exec(text)
  }

  function accept(mark: string): boolean {
    const token = peek()
    if (token?.[4] !== mark) return false
    at += token[0].length
    return true
  }

  function string(quote: string): string {
    const start = at
    while (text[at] !== quote) {
      if (at >= text.length) fail('a closing quote')
      at += text[at] === '\\' ? 2 : 1
    }
    return text.slice(start, at++)
  }

  function sequence<T>(close: string, item: () => T): T[] {
    const items: T[] = []
    while (!accept(close)) {
      items.push(item())
      if (accept(close)) break
      if (!accept(',')) fail(`"," or "${close}"`)
    }
    return items
  }

  function value(depth: number): Literal {
    if (depth > MAX_DEPTH) fail(`at most ${MAX_DEPTH} levels of nesting`)
    const inner = () => value(depth + 1)
    if (accept('(')) return sequence(')', inner)
    if (accept('[')) return sequence(']', inner)
    if (accept('{')) {
      return new Map(sequence('}', () => [inner(), accept(':') ? inner() : fail('":"')] as const))
    }
    const token = peek()
    if (!token || token[4]) fail('a Python literal')
    const [whole, digits, constant, quote] = token
    at += whole.length
    if (quote) return string(quote)
    return digits ? Number(digits) : CONSTANTS[constant]
  }

  const result = value(0)
  if (text.slice(at).trim() !== '') fail('nothing more')
  return result
}
