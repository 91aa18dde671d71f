import type { Builder } from '../builders.js'
import { excerpt } from '../errors.js'
import { readTtoon } from '../read-ttoon.js'
import type { ScalarKind, ScalarValue } from '../scalars.js'
import type { Scanner } from '../scanner.js'
import { Column, type Columns } from './column.js'
import { notATable, placed } from './failures.js'

interface Cell {
  kind: ScalarKind
  value: ScalarValue
  start: number
}

/** An object, and where the scalar before it ended: near enough for a message. */
interface Item {
  entries: Map<string, unknown>
  start: number
}

/** Reads a T-TOON list of `- key: value` items, all with the same keys. It is the one form that is parsed whole first. */
export function readItems(scanner: Scanner): Columns {
  const builder: Builder<Item> = {
    scalar: ({ kind, value, start }): Cell => ({ kind, value, start }),
    object: () => ({ entries: new Map(), start: scanner.skipSpace(scanner.end) }),
    set: ({ entries }, key, value) => entries.set(key, value),
  }
  const items = readTtoon(scanner, builder) as Cell | Item | (Cell | Item | unknown[])[]
  if (!Array.isArray(items)) {
    throw notATable(
      scanner,
      scanner.skipSpace(0),
      'the text is no list: expected a table or a list of objects',
    )
  }
  let columns: Column[] = []
  for (const [row, item] of items.entries()) {
    if (!('entries' in item) || Array.isArray(item)) {
      throw notATable(
        scanner,
        'start' in item ? item.start : 0,
        `item ${row + 1} is no object: expected an object for each row`,
      )
    }
    if (row === 0) columns = Array.from(item.entries.keys(), (name) => new Column(name))
    storeItem(scanner, columns, row, item)
  }
  return { columns, length: items.length }
}

function storeItem(scanner: Scanner, columns: Column[], row: number, { entries, start }: Item): void {
  const missing = columns.find(({ name }) => !entries.has(name))
  if (missing || entries.size > columns.length) {
    const found = missing ? `lacks ${excerpt(missing.name)}` : 'has more keys than the first'
    throw notATable(
      scanner,
      start,
      `item ${row + 1} ${found}: expected the same keys in each, with null for a gap`,
    )
  }
  for (const column of columns) {
    const cell = entries.get(column.name) as Cell | object
    try {
      if ('kind' in cell) column.put(row, cell.kind, cell.value)
      else column.refuseNested()
    } catch (error) {
      throw placed(error, scanner, 'kind' in cell ? cell.start : start)
    }
  }
}
