import { invalidArgument } from '#codec'
import { type ColumnType, MAX_PRECISION } from '../arrow/column-type.js'

/** The types that a field of a stream can have. */
export type FieldKind =
  'bool' | 'int' | 'float' | 'decimal' | 'string' | 'binary' | 'uuid' | 'date' | 'time' | 'datetime'

/** The type of one field of a stream. Take it from `types`. */
export class FieldTypeSpec {
  constructor(
    readonly kind: FieldKind,
    readonly nullableFlag: boolean = false,
    readonly precision?: number,
    readonly scale?: number,
    readonly hasTz?: boolean,
  ) {
    if (kind === 'decimal') {
      if (!isWithin(precision, 1, MAX_PRECISION))
        throw invalidArgument("a decimal's precision", precision, `an integer from 1 to ${MAX_PRECISION}`)
      if (!isWithin(scale, 0, precision))
        throw invalidArgument("a decimal's scale", scale, `an integer from 0 to its precision, ${precision}`)
    }
    Object.freeze(this)
  }

  /** The same type, with `null` allowed. */
  nullable(): FieldTypeSpec {
    return new FieldTypeSpec(this.kind, true, this.precision, this.scale, this.hasTz)
  }

  /** The type as plain data. */
  export(): Record<string, unknown> {
    const { kind, nullableFlag, precision, scale, hasTz } = this
    return {
      type: kind,
      nullable: nullableFlag,
      ...(kind === 'decimal' && { precision, scale }),
      ...(kind === 'datetime' && { has_tz: hasTz === true }),
    }
  }
}

const datetime = (hasTz: boolean) => new FieldTypeSpec('datetime', false, undefined, undefined, hasTz)

/** The types that a `StreamSchema` is made of. None allows `null` until you call its `nullable()`. */
export const types = Object.freeze({
  string: new FieldTypeSpec('string'),
  int: new FieldTypeSpec('int'),
  float: new FieldTypeSpec('float'),
  bool: new FieldTypeSpec('bool'),
  date: new FieldTypeSpec('date'),
  time: new FieldTypeSpec('time'),
  /** With a time zone. */
  datetime: datetime(true),
  /** Without a time zone. */
  datetimeNaive: datetime(false),
  uuid: new FieldTypeSpec('uuid'),
  binary: new FieldTypeSpec('binary'),
  /** Up to `precision` digits, `scale` of them after the point. */
  decimal: (precision: number, scale: number) => new FieldTypeSpec('decimal', false, precision, scale),
})

/** What the column of such a field holds. */
export function columnType({ kind, precision = 0, scale = 0, hasTz = false }: FieldTypeSpec): ColumnType {
  if (kind === 'decimal') return { kind, precision, scale }
  return kind === 'datetime' ? { kind, zoned: hasTz } : { kind }
}

function isWithin(value: number | undefined, least: number, most: number): value is number {
  return value !== undefined && Number.isInteger(value) && value >= least && value <= most
}
