import type { DataType, Field } from 'apache-arrow'
import type { Arrow } from './peer.js'

/** What a column of text holds. */
export type ColumnType =
  | { kind: 'null' | 'bool' | 'int' | 'float' | 'string' | 'binary' | 'uuid' | 'date' | 'time' }
  | { kind: 'datetime'; zoned: boolean }
  | { kind: 'decimal'; precision: number; scale: number }

/** A column that is declared, not inferred. */
export interface ColumnSpec {
  name: string
  type: ColumnType
  nullable: boolean
}

/** The digits of Arrow's widest decimal. */
export const MAX_PRECISION = 76
const MAX_PRECISION_128 = 38

const EXTENSION_KEY = 'ARROW:extension:name'
const UUID_EXTENSION = 'arrow.uuid'

/** Whether a field is marked as holding UUIDs. */
export function isUuidField(field: Field): boolean {
  return field.metadata.get(EXTENSION_KEY) === UUID_EXTENSION
}

/** The width of the Arrow decimal that holds so many digits. */
export function decimalBits(precision: number): 128 | 256 {
  return precision <= MAX_PRECISION_128 ? 128 : 256
}

/** The Arrow field of a column. */
export function arrowField(arrow: Arrow, { name, type, nullable }: ColumnSpec): Field {
  const metadata = new Map(type.kind === 'uuid' ? [[EXTENSION_KEY, UUID_EXTENSION]] : [])
  return new arrow.Field(name, arrowType(arrow, type), nullable, metadata)
}

function arrowType(arrow: Arrow, type: ColumnType): DataType {
  switch (type.kind) {
    case 'null':
      return new arrow.Null()
    case 'bool':
      return new arrow.Bool()
    case 'int':
      return new arrow.Int64()
    case 'float':
      return new arrow.Float64()
    case 'string':
      return new arrow.Utf8()
    case 'binary':
      return new arrow.Binary()
    case 'uuid':
      return new arrow.FixedSizeBinary(16)
    case 'date':
      return new arrow.DateDay()
    case 'time':
      return new arrow.TimeMicrosecond()
    case 'datetime':
      return new arrow.TimestampMicrosecond(type.zoned ? 'UTC' : null)
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, decimalBits(type.precision))
  }
}
