// The first pass over a list. Headers and schemas come before the rows, and the last row may change them.
import { isNonFinite, isNumberKind, MAX_DECIMAL_DIGITS, widthOf } from './numbers.js'
import { type List, type NumberKind, Scalar, type Value } from './values.js'

export type Kind = Scalar['kind'] | 'bool' | 'string' | 'list' | 'object'

/** Every row of a table has a cell for each column, so keys that never repeat would cost their square. */
export const MAX_COLUMNS = 16_384

/** What has been seen in one place: in a column, or among the items of a list. */
export class Shape {
  /** The values seen, nulls included. */
  count = 0
  readonly kinds = new Set<Kind>()
  /** Of the objects. */
  readonly fields = new Map<string, Shape>()
  /** Of the lists. */
  items: Shape | undefined
  /** The most digits before and after the point. */
  whole = 0
  scale = 0
  hasNull = false
  hasZone = false
  /** Set on the root, which then leaves out further keys. */
  tooWide = false
  #hasNonFinite = false
  #hasUnsafeInt = false
  #places = 0
  readonly #root: Shape

  constructor(root?: Shape) {
    this.#root = root ?? this
  }

  add(value: Value): void {
    this.count++
    if (value === null) this.hasNull = true
    else if (typeof value === 'string') this.kinds.add('string')
    else if (typeof value === 'boolean') this.kinds.add('bool')
    else if (value instanceof Scalar) this.#addScalar(value)
    else if (Array.isArray(value)) {
      this.kinds.add('list')
      this.items ??= new Shape(this.#root)
      for (const item of value) this.items.add(item)
    } else {
      this.kinds.add('object')
      for (const [key, item] of value) this.field(key)?.add(item)
    }
  }

  /** The shape under a key, unless there are too many. */
  field(key: string): Shape | undefined {
    const known = this.fields.get(key)
    if (known) return known
    this.#root.tooWide ||= ++this.#root.#places > MAX_COLUMNS
    if (this.#root.tooWide) return undefined
    const shape = new Shape(this.#root)
    this.fields.set(key, shape)
    return shape
  }

  /** The one kind that holds every value exactly, if all are numbers and there is one. */
  get numberKind(): NumberKind | undefined {
    const { kinds } = this
    if (kinds.size === 0 || ![...kinds].every(isNumberKind)) return undefined
    if (!kinds.has('decimal')) {
      if (!kinds.has('float')) return 'int'
      if (!this.#hasUnsafeInt) return 'float'
    }
    return this.#hasNonFinite || this.whole + this.scale > MAX_DECIMAL_DIGITS ? undefined : 'decimal'
  }

  /** Whether all the values are objects. */
  get isTable(): boolean {
    return !this.hasNull && [...this.kinds].every((kind) => kind === 'object')
  }

  /** Whether they are the rows of a table that has columns, and no lists or objects in them. */
  get isFlat(): boolean {
    const nests = ({ kinds }: Shape): boolean => kinds.has('list') || kinds.has('object')
    return this.isTable && !this.tooWide && this.fields.size > 0 && ![...this.fields.values()].some(nests)
  }

  /** The keys that some row lacks. */
  get sparseColumns(): string[] {
    return [...this.fields].filter(([, { count }]) => count < this.count).map(([name]) => name)
  }

  #addScalar(scalar: Scalar): void {
    const { kind, text } = scalar
    this.kinds.add(kind)
    if (kind === 'datetime') this.hasZone ||= /(Z|[-+]\d\d:?\d\d)$/.test(text)
    else if (isNonFinite(scalar)) this.#hasNonFinite = true
    else if (isNumberKind(kind)) {
      if (kind === 'int') this.#hasUnsafeInt ||= !Number.isSafeInteger(Number(text))
      const { whole, scale } = widthOf(text)
      this.whole = Math.max(this.whole, whole)
      this.scale = Math.max(this.scale, scale)
    }
  }
}

/** The shape of a list's items. */
export async function survey(list: List): Promise<Shape> {
  const shape = new Shape()
  for await (const batch of list.batches()) for (const item of batch) shape.add(item)
  for (const name of list.columns ?? []) shape.field(name)
  return shape
}
