import { describe, invalidArgument, TensoError } from '#codec'
import type { ColumnSpec } from '../arrow/column-type.js'
import { columnType, FieldTypeSpec } from './field-types.js'

/** Field types by name: an object, or pairs in order. */
export type StreamSchemaInput = Record<string, FieldTypeSpec> | Iterable<readonly [string, FieldTypeSpec]>

/**
 * The names and types of a stream's fields, in order.
 *
 * @example
 * new StreamSchema({ name: types.string, score: types.float.nullable() })
 */
export class StreamSchema implements Iterable<[string, FieldTypeSpec]> {
  readonly #fields = new Map<string, FieldTypeSpec>()

  constructor(input: StreamSchemaInput) {
    if (typeof input !== 'object' || input === null)
      throw wrongType('the schema', input, 'an object of types, or [name, type] pairs')
    for (const entry of Symbol.iterator in input ? input : Object.entries(input)) {
      if (!Array.isArray(entry)) throw wrongType('an entry of the schema', entry, 'a [name, type] pair')
      this.#add(entry[0], entry[1])
    }
    if (this.#fields.size === 0)
      throw new TensoError('INVALID_ARGUMENT', 'the schema is empty: expected at least one field')
  }

  /** The type of a field, if there is one of that name. */
  get(name: string): FieldTypeSpec | undefined {
    return this.#fields.get(name)
  }

  keys(): IterableIterator<string> {
    return this.#fields.keys()
  }

  values(): IterableIterator<FieldTypeSpec> {
    return this.#fields.values()
  }

  entries(): IterableIterator<[string, FieldTypeSpec]> {
    return this.#fields.entries()
  }

  [Symbol.iterator](): IterableIterator<[string, FieldTypeSpec]> {
    return this.entries()
  }

  /** The fields as plain data. */
  export(): Record<string, unknown>[] {
    return Array.from(this.#fields, ([name, type]) => ({ name, ...type.export() }))
  }

  #add(name: unknown, type: unknown): void {
    if (typeof name !== 'string') throw wrongType('a field name', name, 'a string')
    const field = `field ${JSON.stringify(name)}`
    if (!(type instanceof FieldTypeSpec))
      throw wrongType(`the type of ${field}`, type, 'one built from `types`, such as types.int')
    if (this.#fields.has(name))
      throw new TensoError('INVALID_ARGUMENT', `the schema has a duplicate ${field}: name each field once`)
    this.#fields.set(name, type)
  }
}

/** What every stream is told. */
export interface SchemaOption {
  schema: StreamSchema | StreamSchemaInput
}

/** The columns of the schema in a call's options. */
export function columnsOf(options: SchemaOption): ColumnSpec[] {
  if (options?.schema === undefined)
    throw invalidArgument('options.schema', undefined, "a StreamSchema, which gives the fields' types")
  return Array.from(new StreamSchema(options.schema), ([name, type]) => ({
    name,
    type: columnType(type),
    nullable: type.nullableFlag,
  }))
}

/** TTOON's reference promises a `TypeError` here, so this one has only the `code` of a `TensoError`. */
function wrongType(what: string, found: unknown, expected: string): TypeError {
  const error = new TypeError(`${what} is ${describe(found)}: expected ${expected}`)
  return Object.assign(error, { code: 'INVALID_ARGUMENT' })
}
