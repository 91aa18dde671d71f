// Turns any value into objects, arrays and leaves. The library would write null for what it does not know.
import type { RawString } from '@toon-format/toon'
import {
  type AnyAdapter,
  convert,
  defaultRegistry,
  describe,
  fitsUtf8,
  formatPath,
  isPlainObject,
  isTensorKind,
  setEntry,
  TensoError,
} from '#codec'
import { arrowValues } from './arrow.js'
import { MAX_DEPTH } from './errors.js'
import { checkEncodeOptions, type EncodeOptions, type Replacer } from './options.js'
import { isRaw } from './syntax.js'
import { tensorValues } from './tensors.js'
import type { ToonPrimitive, ToonValue } from './types.js'

export type Plain = ToonValue<RawString>
export type Leaf = ToonPrimitive<RawString>

/** A copy of a value as the document will hold it, after the replacer. */
export function toPlain(value: unknown, options: EncodeOptions): Plain {
  checkEncodeOptions(options)
  return replaced(new Walk(options).visit(value), options)
}

/** `toPlain` for calls that can wait for an adapter, such as one that reads from a GPU. */
export async function toPlainAsync(value: unknown, options: EncodeOptions): Promise<Plain> {
  checkEncodeOptions(options)
  const conversions = new Map<object, unknown>()
  // A walk starts the conversions that it meets, and the next one finds their results.
  for (;;) {
    const plain = new Walk(options, undefined, conversions).visit(value)
    const waiting = [...conversions].filter(([, converted]) => converted instanceof Promise)
    if (waiting.length === 0) return replaced(plain, options)
    await Promise.all(waiting.map(async ([source, converted]) => conversions.set(source, await converted)))
  }
}

function replaced(plain: Plain, options: EncodeOptions): Plain {
  if (!options.replacer) return plain
  const root = options.replacer('', plain, [])
  return new Walk(options, options.replacer).visit(root === undefined ? plain : root)
}

/** A copy with each leaf changed. */
export function mapLeaves(value: Plain, change: (leaf: Leaf) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change))
  if (!isFields(value)) return change(value)
  const fields = {}
  for (const key of Object.keys(value)) setEntry(fields, key, mapLeaves(value[key], change))
  return fields
}

/** The text of a leaf that only a raw string can carry through the library. */
export function verbatimText(leaf: Leaf): string | undefined {
  if (typeof leaf === 'bigint') return String(leaf)
  return isRaw(leaf) ? leaf.value : undefined
}

export function isFields(value: Plain): value is Record<string, Plain> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isRaw(value)
}

class Walk {
  /** The objects being visited, those that stand for another included. */
  private readonly open = new Set<object>()

  constructor(
    private readonly options: EncodeOptions,
    private readonly replacer?: Replacer,
    /** What adapters have made, or are making. Only a call that can wait has it. */
    private readonly conversions?: Map<object, unknown>,
    private readonly path: (string | number)[] = [],
  ) {}

  /** `measured` is true inside a tensor or Arrow data. `except` is the adapter that made the value. */
  visit(value: unknown, measured = false, except?: AnyAdapter): Plain {
    if (typeof value === 'string') return this.text(value)
    if (typeof value === 'number') return Number.isFinite(value) ? value : this.nonFinite(value, measured)
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value
    if (typeof value === 'boolean' || isRaw(value)) return value
    if (typeof value !== 'object' || value === null) return null
    if (this.open.has(value)) throw this.refusal('UNSUPPORTED_VALUE', 'contains itself: TOON has no cycles')
    if (this.open.size > 2 * MAX_DEPTH) throw this.tooDeep()
    this.open.add(value)
    const plain = this.object(value, measured, except)
    this.open.delete(value)
    return plain
  }

  private object(value: object, measured: boolean, except?: AnyAdapter): Plain {
    // Arrow comes before the adapters: its own would make columns of a table's rows.
    const rows = this.located(arrowValues, value)
    if (rows !== undefined) return this.visit(rows, true)
    const adapter = isTensorKind(value)
      ? undefined
      : (this.options.registry ?? defaultRegistry).match(value, except)
    if (adapter) return this.adapted(value, adapter)
    const values = this.located(tensorValues, value)
    if (values !== undefined) return this.visit(values, true)
    const json = 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value
    if (json !== value) return this.visit(json, measured)

    if (this.path.length >= MAX_DEPTH) throw this.tooDeep()
    if (Array.isArray(value) || value instanceof Set) return this.items(value, measured)
    if (value instanceof Map) return this.fields(value, measured)
    if (isPlainObject(value)) return this.fields(Object.entries(value), measured)
    throw this.refusal(
      'UNSUPPORTED_VALUE',
      `is ${describe(value)}: register an adapter, or give it a toJSON()`,
    )
  }

  private adapted(value: object, adapter: AnyAdapter): Plain {
    const { conversions } = this
    const convertNow = () => convert(adapter, 'toTenso', value, () => this.place(), conversions !== undefined)
    if (!conversions) return this.visit(convertNow(), false, adapter)
    if (!conversions.has(value)) {
      const started = convertNow()
      // If the walk fails further on, nobody awaits it.
      if (started instanceof Promise) started.catch(() => {})
      conversions.set(value, started)
    }
    const converted = conversions.get(value)
    return converted instanceof Promise ? null : this.visit(converted, false, adapter)
  }

  private items(items: Iterable<unknown>, measured: boolean): Plain {
    const result: Plain[] = []
    let index = 0
    for (const item of items) {
      const plain = this.child(index++, item, measured)
      if (plain !== undefined) result.push(plain)
    }
    return result
  }

  private fields(entries: Iterable<[unknown, unknown]>, measured: boolean): Plain {
    const result: Record<string, Plain> = {}
    for (const [name, value] of entries) {
      const key = this.text(String(name))
      if (Object.hasOwn(result, key)) {
        throw this.refusal('UNSUPPORTED_VALUE', `has two keys that read ${JSON.stringify(key)}: rename one`)
      }
      const plain = this.child(key, value, measured)
      if (plain !== undefined) setEntry(result, key, plain)
    }
    return result
  }

  private child(step: string | number, given: unknown, measured: boolean): Plain | undefined {
    const { replacer, path } = this
    path.push(step)
    const value = replacer ? replacer(String(step), this.fresh(given, measured), [...path]) : given
    const plain = replacer && value === undefined ? undefined : this.visit(value, measured)
    path.pop()
    return plain
  }

  /** What a replacer returned may hold anything, but it is shown only plain values. */
  private fresh(value: unknown, measured: boolean): Plain {
    return new Walk(this.options, undefined, undefined, this.path).visit(value, measured)
  }

  private nonFinite(value: number, measured: boolean): Plain {
    const policy = this.options.nonFinite ?? (measured ? 'string' : 'null')
    if (policy !== 'error') return policy === 'string' ? String(value) : null
    throw this.refusal('LOSSY_CAST', `is ${value}, which TOON lacks: pass nonFinite: 'string' or 'null'`)
  }

  private text(text: string): string {
    if (fitsUtf8(text)) return text
    throw this.refusal('UNSUPPORTED_VALUE', 'has half of a surrogate pair: expected Unicode text')
  }

  private located(read: (value: object) => unknown, value: object): unknown {
    try {
      return read(value)
    } catch (cause) {
      const code = cause instanceof TensoError ? cause.code : 'MALFORMED'
      throw new TensoError(code, `${this.place()}: ${(cause as Error).message}`, { cause })
    }
  }

  private tooDeep(): TensoError {
    return this.refusal('LIMIT_EXCEEDED', `is nested deeper than the limit of ${MAX_DEPTH} levels`)
  }

  private refusal(code: string, reason: string): TensoError {
    return new TensoError(code, `${this.place()} ${reason}`)
  }

  private place(): string {
    return formatPath('value', this.path)
  }
}
