// The header and the rows of a T-TOON table: `[2]{id,name}:` and `1, "a"`.
import { excerpt, serializeError } from './errors.js'
import type { Delimiter } from './options.js'
import type { Scanner } from './scanner.js'
import type { Source } from './source.js'
import { closingQuote } from './strings.js'

export interface Header {
  /** Undefined for `[*]`. It is only what the text claims: never allocate by it. */
  count: number | undefined
  delimiter: Delimiter
  /** Undefined for a list, which has no braces. */
  fields: string[] | undefined
  /** The offsets of the `[`, and of what follows the colon. */
  start: number
  end: number
}

const QUOTE = 0x22
const BRACKETS = /^\[(\*|\d*)(\t|\\?\||,)?\]/
/** Other readers take a header's names as they stand, and so would split these or trim them. */
const UNFIT_NAME = /^["\s]|\s$|: |[}\p{Cc}\p{Cs}]/u

/** Reads the header that starts at `start`, in a line that ends at `lineEnd`. Nothing may follow a table's colon. */
export function parseHeader(scanner: Scanner, start: number, lineEnd: number): Header {
  const line = scanner.text.slice(start, scanner.trimEnd(start, lineEnd))
  const match = BRACKETS.exec(line)
  const isTable = match !== null && line[match[0].length] === '{' && line.endsWith('}:')
  if (!match || !(isTable || (line[match[0].length] === ':' && match[1] !== '*'))) {
    throw scanner.error(`invalid header ${excerpt(line)}: expected [N]{fields}:, [*]{fields}: or [N]:`, start)
  }
  const count = match[1] === '*' ? undefined : Number(match[1])
  const delimiter = (match[2]?.at(-1) ?? ',') as Delimiter
  const inside = start + match[0].length + 1
  if (!isTable) return { count, delimiter, fields: undefined, start, end: inside }
  const end = start + line.length
  return { count, delimiter, fields: parseFields(scanner, inside, end - '}:'.length, delimiter), start, end }
}

function parseFields(scanner: Scanner, start: number, end: number, delimiter: Delimiter): string[] {
  const { text } = scanner
  const fields = new Set<string>()
  for (let at = start; at <= end; at++) {
    while (text[at] === ' ') at++
    const first = at
    const quoted = text[at] === '"'
    if (quoted) at = closingQuote(scanner, at, end)
    while (at < end && text[at] !== delimiter) at++
    if (quoted) scanner.cell(first, at)
    const name = quoted ? (scanner.value as string) : text.slice(first, at).trim()
    if (fields.has(name)) throw scanner.error(`the header names ${excerpt(name)} twice: rename one`, first)
    fields.add(name)
  }
  return [...fields]
}

/**
 * Finds the cells of the row in a span, and returns how many there are.
 * Cell `i` ends at `ends[i]`, and the next starts one later. `ends` can serve for every row.
 */
export function splitRow(
  source: Source,
  start: number,
  end: number,
  delimiter: Delimiter,
  ends: number[],
): number {
  const { text } = source
  const separator = delimiter.charCodeAt(0)
  let count = 0
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at)
    if (code === separator) ends[count++] = at
    else if (code === QUOTE) at = closingQuote(source, at, end)
  }
  ends[count] = end
  return count + 1
}

/** Refuses a row, at `offset`, that is not as wide as its header. */
export function checkWidth(source: Source, offset: number, cells: number, fields: number): void {
  if (cells !== fields)
    throw source.error(`the row has ${cells} fields, expected ${fields} as in the header`, offset)
}

/** Refuses a whole table or list whose header gave another count. */
export function checkCount(source: Source, { count, fields, start }: Header, found: number): void {
  if (count === undefined && found === 0) {
    throw source.error('a [*] header needs at least one row: write [0] for an empty table', start)
  }
  if (count !== undefined && count !== found) {
    const unit = fields ? 'row' : 'item'
    throw source.error(`${unit} count mismatch: the header declares ${count} ${unit}s, got ${found}`, start)
  }
}

/** Whether a header can hold this name. */
export function isFieldName(name: string, delimiter: Delimiter): boolean {
  return !name.includes(delimiter) && !UNFIT_NAME.test(name)
}

/** A header without its line feed: that of a list if there are no fields. Refuses a name that it cannot hold. */
export function formatHeader(count: number | '*', fields: readonly string[], delimiter: Delimiter): string {
  const seen = new Set<string>()
  for (const name of fields) {
    if (seen.has(name)) throw serializeError(`two columns are named ${excerpt(name)}: rename one`)
    if (!isFieldName(name, delimiter)) {
      const way = name.includes(delimiter) ? 'choose another delimiter' : 'rename it'
      throw serializeError(
        `a T-TOON header cannot hold the column name ${excerpt(name)}: ${way}, or write T-JSON`,
      )
    }
    seen.add(name)
  }
  const names = fields.length > 0 ? `{${fields.join(delimiter)}}` : ''
  return `[${count}${delimiter === ',' ? '' : delimiter}]${names}:`
}

/** What is written between two cells. */
export function cellSeparator(delimiter: Delimiter): string {
  return delimiter === ',' ? ', ' : delimiter
}
