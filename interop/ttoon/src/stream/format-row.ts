import { describe } from '#codec'
import type { ColumnSpec } from '../arrow/column-type.js'
import type { Codecs } from '../codecs.js'
import { excerpt, messageOf, serializeError, ToonError } from '../errors.js'
import { toon } from '../markers.js'
import { invalidOption } from '../options.js'
import { formatScalar, Scalar } from '../scalars.js'
import { fromPayload, toScalar } from '../to-scalar.js'
import { expects, MISMATCH, misfit, unexpectedField } from './fit.js'
import type { Layout } from './layout.js'

/** The text of a row, which must have the schema's fields and no others. */
export function formatRow(row: object, columns: ColumnSpec[], layout: Layout, codecs: Codecs): string {
  if (typeof row !== 'object' || row === null || Array.isArray(row))
    throw invalidOption('the row', row, "an object with the schema's fields", 'serialize')
  let text = ''
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index]
    const value = Object.hasOwn(row, column.name) ? (row as Record<string, unknown>)[column.name] : undefined
    if (value === undefined) {
      const way = column.nullable ? 'give it a value, or null' : 'give it a value'
      throw serializeError(`missing field ${excerpt(column.name)}: ${way}`, MISMATCH)
    }
    text += layout.leads[index] + formatCell(value, column, layout, codecs)
  }
  const keys = Object.keys(row)
  if (keys.length > columns.length) {
    const known = new Set(columns.map(({ name }) => name))
    throw serializeError(unexpectedField(keys.find((key) => !known.has(key)) as string), MISMATCH)
  }
  return text + layout.rowEnd
}

function formatCell(value: unknown, column: ColumnSpec, layout: Layout, codecs: Codecs): string {
  let problem: string | undefined
  try {
    const scalar = scalarFor(value, column, codecs)
    problem = scalar ? misfit(column, scalar.kind, scalar.value) : expects(column, describe(value))
    if (scalar && !problem) return formatScalar(scalar, layout.syntax, layout.binaryFormat)
  } catch (cause) {
    const code = cause instanceof ToonError ? cause.code : 'CODEC_FAILED'
    throw serializeError(`field ${excerpt(column.name)}: ${messageOf(cause)}`, { code, cause })
  }
  throw serializeError(problem as string, MISMATCH)
}

/** The field settles what JavaScript leaves open: whether 1 is a float, and whether a string is a date. */
function scalarFor(value: unknown, { type: { kind } }: ColumnSpec, codecs: Codecs): Scalar | undefined {
  const codec = value === null ? undefined : codecs.get(kind)
  if (codec?.is?.(value)) return fromPayload(kind, codec.toPayload(value))
  if (typeof value === 'number' && (kind === 'float' || (kind === 'int' && value === 0)))
    return new Scalar(kind, value)
  const isText = typeof value === 'string' && kind in toon
  return toScalar(isText ? toon[kind as keyof typeof toon](value) : value, codecs)
}
