// What every text format is read into and written from. A number stays text, so that no digit is lost on the way.
import type { RecordBatch, Schema } from 'apache-arrow'
import { TensoError } from 'tenso-js'

/** An int fits 64 bits and a float reads back from a double. Any other number is a decimal. */
export type NumberKind = 'int' | 'float' | 'decimal'

/** A number as JSON spells it (or `nan`, `inf`, `-inf`), a date or time in ISO 8601, a UUID, or bytes in hex. */
export class Scalar {
  constructor(
    readonly kind: NumberKind | 'date' | 'time' | 'datetime' | 'uuid' | 'binary',
    readonly text: string,
  ) {}
}

/** An object is a map, which keeps keys such as `2024` in their order. */
export type Value = null | boolean | string | Scalar | Value[] | Row
export type Row = Map<string, Value>

/** A list that is read in batches, from its start at each call. */
export interface List {
  batches(): AsyncIterable<Value[]>
  /** The columns that its header names, known after one pass. They matter where there are no rows. */
  columns?: readonly string[]
  /** Whether its format tells ints from floats. */
  typed?: boolean
  /** The same rows as Arrow holds them, if it does. */
  arrow?: { schema: Schema; slices(): AsyncIterable<RecordBatch> }
}

/** What a file holds. */
export type Content = { list: List } | { document: Value }

/** The keys and indices that lead to a value. */
export type Path = (string | number)[]

/** What changed on the way, to be told once the output is whole. */
export type Notes = Set<string>

/** The levels of lists and objects that a document may have. */
export const MAX_DEPTH = 500

/** The error for a value that the target has no form for. In a table, it names the column. */
export function refusal(path: Path, problem: string): TensoError {
  const [row, column] = path
  const place =
    typeof row === 'number' && typeof column === 'string'
      ? `column ${JSON.stringify(column)}, row ${row + 1},`
      : path.length > 0
        ? `the value at ${path.map(step).join('')}`
        : 'the document'
  return new TensoError('UNSUPPORTED_VALUE', `${place} ${problem}`)
}

/** The error for a column that the target has no type for. */
export function columnRefusal(name: string, problem: string): TensoError {
  return new TensoError('UNSUPPORTED_VALUE', `column ${JSON.stringify(name)} ${problem}`)
}

/** Text that is short enough for a message. */
export function excerpt(text: string): string {
  return text.length > 40 ? `${text.slice(0, 39)}…` : text
}

/** A list of values that are in memory already. */
export function listOf(items: Value[]): List {
  return {
    async *batches() {
      for (let start = 0; start < items.length; start += 1024) yield items.slice(start, start + 1024)
    },
  }
}

/** All of a content at once. */
export async function gather(content: Content): Promise<Value> {
  if ('document' in content) return content.document
  const batches: Value[][] = []
  for await (const batch of content.list.batches()) batches.push(batch)
  return batches.flat()
}

function step(key: string | number): string {
  return typeof key === 'string' && /^[a-z_]\w*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`
}
