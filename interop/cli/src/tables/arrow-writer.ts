// Rows to an Arrow IPC file, a batch at a time.
import type { Data, Field, RecordBatch, Struct } from 'apache-arrow'
import { TensoError } from 'tenso-js'
import { type Arrow, arrowField, Column, type ColumnType, loadArrow } from '#ttoon'
import { doubleOf, isNumberKind, MAX_DECIMAL_DIGITS, writtenOut } from './numbers.js'
import { MAX_COLUMNS, type Shape, survey } from './survey.js'
import {
  type Content,
  columnRefusal,
  type List,
  listOf,
  type Notes,
  type Row,
  Scalar,
  type Value,
} from './values.js'

/** A batch ends once it has about this many values, counting 64 characters as one. */
const BATCH_VALUES = 1 << 18

/** Gathers the values of one column, or of one part of a nested column. */
interface Builder {
  field: Field
  /** Returns how many values that took. */
  append(value: Value): number
  /** The values since the last call. */
  flush(): Data
}

export async function* writeArrow(content: Content, notes: Notes): AsyncGenerator<Uint8Array> {
  const arrow = await loadArrow()
  const list = rowsOf(content, notes)
  const shape = await survey(list)
  checkTable(shape)
  const rows = structBuilder(arrow, '', undefined, shape, notes)
  const schema = new arrow.Schema(rows.field.type.children)
  const written: Uint8Array[] = []
  // Arrow's own queue takes all that it is given, however slow the disk.
  const sink = Object.assign(new arrow.AsyncByteQueue(), { write: (part: Uint8Array) => written.push(part) })
  const writer = new arrow.RecordBatchFileWriter().reset(sink, schema)
  const flush = (): RecordBatch => new arrow.RecordBatch(schema, rows.flush() as Data<Struct>)

  let held = 0
  for await (const batch of list.batches()) {
    for (const row of batch) {
      held += rows.append(row)
      if (held < BATCH_VALUES) continue
      writer.write(flush())
      held = 0
      yield Buffer.concat(written.splice(0))
    }
  }
  if (held > 0) writer.write(flush())
  writer.finish()
  yield Buffer.concat(written)
}

/** A table often stands under a name: `{ "users": [...] }`. */
function rowsOf(content: Content, notes: Notes): List {
  if ('list' in content) return content.list
  const { document } = content
  if (Array.isArray(document)) return listOf(document)
  const [[key, rows] = []] = document instanceof Map && document.size === 1 ? document : []
  if (!Array.isArray(rows)) throw notATable('it is not a list')
  notes.add(`the rows are those under the key ${JSON.stringify(key)}, which is left out`)
  return listOf(rows)
}

function checkTable(shape: Shape): void {
  if (!shape.isTable) throw notATable('not all of its items are objects')
  if (shape.count > 0 && shape.fields.size === 0) throw notATable('its objects have no keys')
  if (!shape.tooWide) return
  const message = `its rows have more than the limit of ${MAX_COLUMNS} different keys: convert to a text format`
  throw new TensoError('LIMIT_EXCEEDED', message)
}

function notATable(found: string): TensoError {
  const expected = 'expected a list of objects, alone or under a single key'
  return new TensoError('NOT_A_TABLE', `${found}, and Arrow holds only tables: ${expected}`)
}

/** `place` is the name that messages use: that of the column, then the keys inside it. */
function builderOf(arrow: Arrow, name: string, place: string, shape: Shape, notes: Notes): Builder {
  const kinds = [...shape.kinds]
  if (kinds.length > 1 && !kinds.every(isNumberKind)) {
    const advice = 'an Arrow column has one type, so make them alike or convert to a text format'
    throw columnRefusal(place, `mixes the types ${kinds.join(' and ')}: ${advice}`)
  }
  const [kind = 'null'] = kinds
  if (kind === 'object') return structBuilder(arrow, name, place, shape, notes)
  if (kind === 'list')
    return listBuilder(arrow, name, builderOf(arrow, 'item', place, shape.items as Shape, notes))
  if (kind === 'datetime') return scalarBuilder(arrow, name, place, { kind, zoned: shape.hasZone })
  return scalarBuilder(arrow, name, place, isNumberKind(kind) ? numberType(place, shape, notes) : { kind })
}

function numberType(
  place: string,
  { numberKind: kind, kinds, whole, scale }: Shape,
  notes: Notes,
): ColumnType {
  if (kind === undefined) {
    const types = `int64, float64 and decimals of up to ${MAX_DECIMAL_DIGITS} digits`
    throw columnRefusal(place, `has numbers that would change in each of ${types}: quote them as strings`)
  }
  if (kind !== 'decimal') return { kind }
  const precision = Math.max(whole + scale, 1)
  if (kinds.size > 1)
    notes.add(`column ${JSON.stringify(place)} is a decimal(${precision}, ${scale}), which keeps every digit`)
  return { kind, precision, scale }
}

function scalarBuilder(arrow: Arrow, name: string, place: string, type: ColumnType): Builder {
  const field = arrowField(arrow, { name, type, nullable: true })
  let column = new Column(place, type)
  let length = 0
  return {
    field,
    append(value) {
      const cell = value instanceof Scalar ? cellOf(value, type) : (value as string | boolean | null)
      if (cell !== null) column.put(length, type.kind, cell)
      length++
      return typeof cell === 'string' || cell instanceof Uint8Array ? 1 + (cell.length >> 6) : 1
    },
    flush() {
      const data = column.finish(arrow, field.type, length)
      column = new Column(place, type)
      length = 0
      return data
    },
  }
}

function cellOf(scalar: Scalar, { kind }: ColumnType): number | bigint | string | Uint8Array {
  const { text } = scalar
  if (kind === 'int') return text.length < 16 ? Number(text) : BigInt(text)
  if (kind === 'float') return doubleOf(scalar)
  if (kind === 'binary') return Buffer.from(text, 'hex')
  return kind === 'decimal' ? writtenOut(text) : text
}

function listBuilder(arrow: Arrow, name: string, items: Builder): Builder {
  const type = new arrow.List(items.field)
  const present: boolean[] = []
  let offsets = [0]
  return {
    field: new arrow.Field(name, type, true),
    append(value) {
      const list = (value ?? []) as Value[]
      offsets.push(offsets[present.length] + list.length)
      present.push(value !== null)
      return list.reduce((taken: number, item) => taken + items.append(item), 1)
    },
    flush() {
      const valueOffsets = Int32Array.from(offsets)
      offsets = [0]
      return arrow.makeData({
        type,
        valueOffsets,
        child: items.flush(),
        ...validity(arrow, present.splice(0)),
      })
    },
  }
}

function structBuilder(
  arrow: Arrow,
  name: string,
  place: string | undefined,
  shape: Shape,
  notes: Notes,
): Builder {
  const members = [...shape.fields].map(([key, member]) =>
    builderOf(arrow, key, place === undefined ? key : `${place}.${key}`, member, notes),
  )
  const type = new arrow.Struct(members.map(({ field }) => field))
  const present: boolean[] = []
  return {
    field: new arrow.Field(name, type, true),
    append(value) {
      present.push(value !== null)
      let taken = 1
      for (const member of members)
        taken += member.append((value as Row | null)?.get(member.field.name) ?? null)
      return taken
    },
    flush() {
      const children = members.map((member) => member.flush())
      return arrow.makeData({ type, children, ...validity(arrow, present.splice(0)) })
    },
  }
}

function validity(
  arrow: Arrow,
  present: boolean[],
): { length: number; nullCount: number; nullBitmap: Uint8Array } {
  const nullCount = present.filter((is) => !is).length
  return { length: present.length, nullCount, nullBitmap: arrow.util.packBools(present) }
}
