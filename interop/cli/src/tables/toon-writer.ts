import { type EncodeOptions, encode, encodeLines, rawString } from 'tenso-js/toon'
import { fitsUtf8, setEntry } from '#codec'
import { survey } from './survey.js'
import { untyped } from './untyped.js'
import {
  type Content,
  gather,
  type Notes,
  type Path,
  type Row,
  refusal,
  Scalar,
  type Value,
} from './values.js'

/** A whole document, in the library's most compact form. */
export function formatToon(value: Value, notes: Notes, options?: EncodeOptions): string {
  return encode(plainOf(value, [], notes), options)
}

/** The library takes only whole values, so a table goes through it a batch at a time, under a header of ours. */
export async function* writeToon(content: Content, notes: Notes): AsyncGenerator<string> {
  const shape = 'list' in content ? await survey(content.list) : undefined
  if (!('list' in content) || !shape?.isTable || shape.count + shape.fields.size === 0) {
    yield `${formatToon(await gather(content), notes)}\n`
    return
  }
  const columns = shape.isFlat && shape.sparseColumns.length === 0 ? [...shape.fields.keys()] : undefined
  yield `[${shape.count}]${columns ? `{${columns.map(formatKey).join()}}` : ''}:\n`

  let index = 0
  const cellsOf = (row: Row, names: string[]) =>
    names.map((name) => plainOf(row.get(name) ?? null, [index, name], notes))
  for await (const batch of content.list.batches()) {
    const rows = batch.map((row) => {
      const plain = columns ? { ...cellsOf(row as Row, columns) } : plainOf(row, [index], notes)
      index++
      return plain
    })
    // A last item that is no object keeps a batch of like rows in the form of a list.
    const lines = columns ? [...encodeLines(rows)].slice(1) : [...encodeLines([...rows, null])].slice(1, -1)
    yield lines.map((line) => `${line}\n`).join('')
  }
}

function formatKey(key: string): string {
  return encode({ [key]: 0 }).slice(0, -': 0'.length)
}

function plainOf(value: Value, path: Path, notes: Notes): unknown {
  if (typeof value === 'string' && !fitsUtf8(value))
    throw refusal(path, 'has half of a surrogate pair, which TOON cannot hold')
  if (value === null || typeof value !== 'object') return value
  if (value instanceof Scalar) {
    const plain = untyped(value, path, 'TOON', notes)
    if (typeof plain === 'string') return plain
    const number = Number(plain.text)
    return plain.kind === 'float' || (plain.kind === 'int' && Number.isSafeInteger(number))
      ? number
      : rawString(plain.text)
  }
  const plain = Array.isArray(value) ? [] : {}
  for (const [key, item] of value.entries()) {
    path.push(key)
    setEntry(plain, String(key), plainOf(item, path, notes))
    path.pop()
  }
  return plain
}
