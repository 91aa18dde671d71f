// An Arrow IPC file or stream as rows for JSON and TOON, or as batches for the typed formats.
import type { DataType, Field, RecordBatch, Schema } from 'apache-arrow'
import { readBatches } from '#arrow'
import type { RangeSource } from '#storage'
import { arrowValues } from '#toon'
import { isUuidField } from '#ttoon'
import { floatOf, numberOf } from './numbers.js'
import { type Content, columnRefusal, type Row, Scalar, type Value } from './values.js'

/** A file's batch may hold all of its rows. This many are made into text at a time. */
const SLICE_ROWS = 1024
/** Arrow's numbers for its types. */
const FLOAT = 3
const STRUCT = 13
const TEMPORAL = new Map<number | undefined, Scalar['kind']>([
  [8, 'date'],
  [9, 'time'],
  [10, 'datetime'],
])

export async function readArrow(source: RangeSource): Promise<Content> {
  const file = await readBatches(await source.read(0, source.size))
  const { schema } = file
  const columns = schema.fields.map(({ name }) => name)
  const seen = new Set<string>()
  const repeated = columns.find((name) => seen.size === seen.add(name).size)
  if (repeated !== undefined) throw columnRefusal(repeated, 'is there twice: rename one')

  async function* slices(): AsyncGenerator<RecordBatch> {
    for await (const batch of file.batches())
      for (let start = 0; start < batch.numRows; start += SLICE_ROWS)
        yield batch.slice(start, Math.min(start + SLICE_ROWS, batch.numRows))
  }
  async function* batches(): AsyncGenerator<Value[]> {
    for await (const slice of slices()) yield rowsOf(slice, schema)
  }
  return { list: { batches, columns, arrow: { schema, slices } } }
}

function rowsOf(batch: RecordBatch, { fields }: Schema): Value[] {
  const columns = fields.map((field, index) => {
    try {
      return (arrowValues(batch.selectAt([index])) as Record<string, unknown>[]).map((row) => row[field.name])
    } catch (cause) {
      throw columnRefusal(field.name, `cannot be written: ${(cause as Error).message}`)
    }
  })
  return Array.from({ length: batch.numRows }, (_, index) => {
    const row: Row = new Map()
    for (let at = 0; at < fields.length; at++) row.set(fields[at].name, typed(columns[at][index], fields[at]))
    return row
  })
}

/** Gives a plain value back what its field knows: that 1 is a float, or that a string is a date. */
function typed(value: unknown, field: Field | undefined): Value {
  if (value === null || typeof value === 'boolean') return value
  const type: DataType | undefined = field?.type.dictionary ?? field?.type
  if (typeof value === 'number' || typeof value === 'bigint') {
    const isFloat = typeof value === 'number' && (type?.typeId === FLOAT || !Number.isFinite(value))
    return isFloat ? floatOf(value) : numberOf(String(value))
  }
  if (typeof value === 'string') {
    const kind = TEMPORAL.get(type?.typeId)
    return kind ? new Scalar(kind, value) : value
  }
  if (value instanceof Uint8Array) {
    const hex = Buffer.from(value).toString('hex')
    if (!field || !isUuidField(field)) return new Scalar('binary', hex)
    return new Scalar('uuid', hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'))
  }
  const children = type?.children ?? []
  // A tensor's lists are nested deeper than its type.
  if (Array.isArray(value))
    return value.map((item) => typed(item, children.length > 1 ? undefined : (children[0] ?? field)))
  if (value instanceof Map)
    return new Map(
      [...value].map(([key, item]) => [String(key), typed(item, children[0]?.type.children?.[1])]),
    )
  if (Object.getPrototypeOf(value) !== Object.prototype) return numberOf((value as { value: string }).value)
  const members = value as Record<string, unknown>
  const names = type?.typeId === STRUCT ? children.map(({ name }) => name) : Object.keys(members)
  return new Map(
    names.map((name, at) => [name, typed(members[name], type?.typeId === STRUCT ? children[at] : undefined)]),
  )
}
