import { TensoError } from 'tenso-js'

/** The entries whose names match any of the globs; all of them if there is none. Each glob must match. */
export function select<T extends { name: string }>(
  entries: readonly T[],
  globs: readonly string[] = [],
): T[] {
  const idle = unmatched(entries, globs)
  if (idle === undefined) return entries.filter(({ name }) => isSelected(name, globs))
  const example = entries.length ? `names are like ${JSON.stringify(entries[0].name)}` : 'there is no tensor'
  throw new TensoError('NOT_FOUND', `--only ${JSON.stringify(idle)} matches no tensor: ${example}`)
}

function unmatched(entries: readonly { name: string }[], globs: readonly string[]): string | undefined {
  return globs.find((glob) => !entries.some(({ name }) => matches(name, glob)))
}

function isSelected(name: string, globs: readonly string[]): boolean {
  return globs.length === 0 || globs.some((glob) => matches(name, glob))
}

/** Unlike in a path, `*` crosses dots and slashes. Only the last `*` is ever retried, so no name is slow. */
function matches(name: string, glob: string): boolean {
  if (name === glob) return true
  const characters = Array.from(name)
  const tokens = glob.match(/\[[^\]]+\]|./gsu) ?? []
  let [at, next, star, resume] = [0, 0, -1, 0]
  while (at < characters.length) {
    if (tokens[next] === '*') {
      star = next++
      resume = at
    } else if (next < tokens.length && accepts(tokens[next], characters[at])) {
      next++
      at++
    } else if (star >= 0) {
      next = star + 1
      at = ++resume
    } else return false
  }
  return tokens.slice(next).every((token) => token === '*')
}

function accepts(token: string, character: string): boolean {
  if (token.length < 3) return token === '?' || token === character
  const negated = /^\[[!^]/.test(token)
  const ranges = [...token.slice(negated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gsu)]
  return negated !== ranges.some(([, first, last = first]) => first <= character && character <= last)
}
