// Whether a value is one that its field allows. Reading and writing ask the same question.
import type { ColumnSpec, ColumnType } from '../arrow/column-type.js'
import { splitDecimal } from '../arrow/decimals.js'
import { hasZone } from '../arrow/temporal.js'
import { excerpt } from '../errors.js'
import type { ScalarValue } from '../scalars.js'
import type { CellKind } from './row-reader.js'

/** The code of a row that is well formed, but not as its schema says. */
export const MISMATCH = { code: 'SCHEMA_MISMATCH' }

/** What is wrong with a value in this field, if anything. */
export function misfit(column: ColumnSpec, kind: CellKind, value: ScalarValue): string | undefined {
  const { type } = column
  if (kind === 'null') return column.nullable ? undefined : notNullable(column)
  if (kind !== type.kind) {
    if (kind === 'list' || kind === 'object') return expects(column, `a non-scalar value (${kind})`)
    return expects(column, kind === 'int' && type.kind === 'float' ? 'int: write 1 as 1.0' : kind)
  }
  if (type.kind === 'datetime' && hasZone(value as string) !== type.zoned)
    return expects(column, typeName({ kind: 'datetime', zoned: !type.zoned }))
  if (type.kind === 'decimal') {
    const { whole, fraction } = splitDecimal(value as string)
    const wholeDigits = whole === '0' ? 0 : whole.length
    if (fraction.length > type.scale || wholeDigits > type.precision - type.scale)
      return expects(column, `${excerpt(value as string)}, which has more digits than that holds`)
  }
  return undefined
}

/** What is wrong with the names of a header or a batch, if anything. */
export function misnamed(
  what: string,
  names: readonly string[],
  columns: readonly ColumnSpec[],
): string | undefined {
  if (names.length !== columns.length)
    return `the ${what} has ${names.length} fields, but the schema expects ${columns.length}`
  const index = columns.findIndex(({ name }, at) => name !== names[at])
  if (index < 0) return undefined
  const [found, expected] = [names[index], columns[index].name].map(excerpt)
  return `${what} field ${found} does not match schema field ${expected}: expected the same names in the same order`
}

export function expects({ name, type }: ColumnSpec, found: string): string {
  return `field ${excerpt(name)} expects ${typeName(type)}, got ${found}`
}

export function notNullable({ name }: ColumnSpec, found = 'null'): string {
  return `field ${excerpt(name)} is not nullable, but is ${found}: give it a value, or add nullable() to its type`
}

export function unexpectedField(name: string): string {
  return `unexpected field ${excerpt(name)}: add it to the schema`
}

function typeName(type: ColumnType): string {
  if (type.kind === 'datetime') return `timezone-${type.zoned ? 'aware' : 'naive'} datetime`
  return type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : type.kind
}
