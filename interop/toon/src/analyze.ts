// Whether TOON pays for a value.
import { DELIMITERS, type Delimiter } from '@toon-format/toon'
import { formatPath } from '#codec'
import { textOf } from './encode.js'
import { isFields, type Plain, toPlainAsync } from './plain.js'
import { type CompareOptions, compareTexts, countTokens, jsonOf, type SizeComparison } from './tokens.js'

const LEAST_ROWS = 5
const LEAST_UNIFORMITY = 0.6

/** An array that has objects in it. */
export interface TableShape {
  /** Such as `value.users`. */
  path: string
  rows: number
  /** The share of rows, from 0 to 1, that are flat and have the commonest set of fields. */
  uniformity: number
}

/** What `analyze` found. The sizes are those with `delimiter`. */
export interface Analysis extends SizeComparison {
  /** The data is `tabular`, and takes fewer tokens than as JSON. */
  recommended: boolean
  reason: string
  /** An array has five or more rows, of which 60% are flat and share one set of fields. */
  tabular: boolean
  /** The largest array that meets that guide or, if none does, the largest that has objects. */
  table: TableShape | undefined
  /** The one that takes the fewest tokens, unless the options name one. */
  delimiter: Delimiter
}

/** Says whether TOON pays for a value, by measuring it against JSON. Here `jsonIndent` is 0 by default. */
export async function analyze(value: unknown, options: CompareOptions = {}): Promise<Analysis> {
  const plain = await toPlainAsync(value, options)
  const json = jsonOf(plain, options.jsonIndent ?? 0)
  let best = { delimiter: ',' as Delimiter, text: '', tokens: Infinity }
  for (const delimiter of options.delimiter ? [options.delimiter] : Object.values(DELIMITERS)) {
    const text = textOf(plain, { ...options, delimiter })
    const tokens = await countTokens(text, options)
    if (tokens < best.tokens) best = { delimiter, text, tokens }
  }
  const sizes = await compareTexts(json, best.text, options)
  const tables = findTables(plain, [], []).sort((a, b) => b.rows - a.rows)
  const table = tables.find(meetsGuide) ?? tables.at(0)
  const tabular = table !== undefined && meetsGuide(table)
  const reason = `${describeTable(table)}; TOON takes ${sizes.toonTokens} tokens and JSON ${sizes.jsonTokens}`
  return {
    recommended: tabular && sizes.tokenReduction > 0,
    reason,
    tabular,
    table,
    delimiter: best.delimiter,
    ...sizes,
  }
}

function meetsGuide({ rows, uniformity }: TableShape): boolean {
  return rows >= LEAST_ROWS && uniformity >= LEAST_UNIFORMITY
}

function describeTable(table: TableShape | undefined): string {
  if (!table) return 'the data has no array of objects'
  const found = `${table.path} has ${table.rows} rows, ${Math.floor(100 * table.uniformity)}% flat with one set of fields`
  return meetsGuide(table)
    ? found
    : `${found} (the guide is ${LEAST_ROWS} rows and ${100 * LEAST_UNIFORMITY}%)`
}

function findTables(value: Plain, path: (string | number)[], found: TableShape[]): TableShape[] {
  if (isLeaf(value)) return found
  if (Array.isArray(value) && value.some(isFields)) {
    found.push({ path: formatPath('value', path), rows: value.length, uniformity: uniformityOf(value) })
  }
  for (const [step, child] of Array.isArray(value) ? value.entries() : Object.entries(value as object)) {
    path.push(step)
    findTables(child, path, found)
    path.pop()
  }
  return found
}

function uniformityOf(rows: Plain[]): number {
  const counts = new Map<string, number>()
  let most = 0
  for (const row of rows) {
    if (!isFields(row) || Object.keys(row).length === 0 || !Object.values(row).every(isLeaf)) continue
    const fields = JSON.stringify(Object.keys(row).sort())
    const count = (counts.get(fields) ?? 0) + 1
    counts.set(fields, count)
    most = Math.max(most, count)
  }
  return most / rows.length
}

function isLeaf(value: Plain): boolean {
  return !Array.isArray(value) && !isFields(value)
}
