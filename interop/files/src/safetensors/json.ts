import { isPlainObject, TensoError } from '#codec'

/** The reference implementation's limit on a header, which we apply to an index too. */
export const MAX_JSON_BYTES = 100_000_000

/** The reference's JSON parser stops at the same depth. */
const MAX_DEPTH = 128

/** Whether a parsed value is a JSON object. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && isPlainObject(value)
}

/** Parses a JSON object. A repeated key is refused: readers differ on which one counts. */
export function parseObject(text: string, what: string): Record<string, unknown> {
  checkStructure(text, what)
  const value = parse(text, what)
  if (isObject(value)) return value
  throw new TensoError('MALFORMED', `${what} is not a JSON object`)
}

function parse(text: string, what: string): unknown {
  try {
    return JSON.parse(text)
  } catch (cause) {
    throw new TensoError('MALFORMED', `${what} is not valid JSON: ${(cause as Error).message}`, { cause })
  }
}

/** Follows brackets and keys alone, and leaves the syntax to `JSON.parse`. */
function checkStructure(text: string, what: string): void {
  const open: (Set<unknown> | undefined)[] = []
  let lastString = '""'
  for (let at = 0; at < text.length; at++) {
    const char = text[at]
    if (char === '"') {
      const start = at++
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1
      lastString = text.slice(start, at + 1)
    } else if (char === ':') {
      const key = lastString.includes('\\') ? parse(lastString, what) : lastString.slice(1, -1)
      if (open.at(-1)?.has(key)) throw new TensoError('MALFORMED', `${what} has the key ${lastString} twice`)
      open.at(-1)?.add(key)
      lastString = '""'
    } else if (char === '{' || char === '[') {
      if (open.push(char === '{' ? new Set() : undefined) > MAX_DEPTH) {
        throw new TensoError('MALFORMED', `${what} is nested more than ${MAX_DEPTH} deep`)
      }
    } else if (char === '}' || char === ']') open.pop()
  }
}
