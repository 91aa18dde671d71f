import { type DecodeOptions, decodeFromLines, decodeStream, type ToonEvent } from 'tenso-js/toon'
import { numberOf } from './numbers.js'
import { linesOf, type TextSource } from './text-source.js'
import type { Content, Row, Scalar, Value } from './values.js'

type Options = Pick<DecodeOptions, 'indent' | 'strict'>

const BATCH_ITEMS = 1024
/** Not that of a keyed table, `[2:]`, which is an object. */
const LIST_HEADER = /^\[#?\d*[|\t]?\]/
const EMPTY_TABLE = /^\[#?0([|\t]?)\]\{([^{}]+)\}: *$/

/** A list is left in the file; any other document is read now. The indent is the file's own unless given. */
export async function readToon(source: TextSource, given: Options = {}): Promise<Content> {
  const { first, indent } = await opening(source)
  const options = { ...given, indent: given.indent ?? indent }
  if (!LIST_HEADER.test(first)) {
    const builder = new Builder()
    for await (const event of eventsOf(source, options)) builder.add(event)
    return { document: builder.finished[0] }
  }
  return { list: { batches: () => itemsOf(source, options), columns: emptyTableColumns(first) } }
}

/** The first line that counts, and the indent of the first that has one. */
async function opening(source: TextSource): Promise<{ first: string; indent?: number }> {
  let first = ''
  for await (const lines of linesOf(source)) {
    for (const line of lines) {
      if (/^\s*(#|$)/.test(line)) continue
      if (first && line.startsWith(' ')) return { first, indent: Math.min(line.search(/[^ ]/), 8) }
      first ||= line
    }
  }
  return { first }
}

/** With no row, no event names the columns. The header's names read as a list of strings. */
function emptyTableColumns(header: string): string[] | undefined {
  const [, delimiter, names] = EMPTY_TABLE.exec(header) ?? []
  if (names === undefined) return undefined
  const options = { strict: false, parseNumber: String }
  return (decodeFromLines([`[0${delimiter}]: ${names}`], options) as unknown[]).map(String)
}

async function* itemsOf(source: TextSource, options: Options): AsyncGenerator<Value[]> {
  const builder = new Builder()
  const events = eventsOf(source, options)
  await events.next()
  for await (const event of events) {
    builder.add(event)
    if (builder.finished.length === BATCH_ITEMS) yield builder.finished.splice(0)
  }
  yield builder.finished
}

function eventsOf(source: TextSource, options: Options): AsyncIterableIterator<ToonEvent<Scalar>> {
  async function* lines(): AsyncGenerator<string> {
    for await (const batch of linesOf(source)) yield* batch
  }
  return decodeStream(lines(), { ...options, lengthMarker: '#', parseNumber: numberOf })
}

/** Makes values of events. */
class Builder {
  readonly finished: Value[] = []
  readonly #open: { parent: Value[] | Row; key: string }[] = []

  add(event: ToonEvent<Scalar>): void {
    const open = this.#open
    if (event.type === 'key') open[open.length - 1].key = event.key
    else if (event.type === 'startObject') open.push({ parent: new Map(), key: '' })
    else if (event.type === 'startArray') open.push({ parent: [], key: '' })
    else if (event.type === 'primitive') {
      const { value } = event
      this.#put(typeof value === 'number' || typeof value === 'bigint' ? numberOf(String(value)) : value)
    } else {
      const closed = open.pop()
      if (closed) this.#put(closed.parent)
    }
  }

  #put(value: Value): void {
    const { parent = this.finished, key = '' } = this.#open.at(-1) ?? {}
    if (Array.isArray(parent)) parent.push(value)
    else parent.set(key, value)
  }
}
