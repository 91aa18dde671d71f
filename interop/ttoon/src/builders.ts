// What the parsers make of a text: JavaScript values, or a tree that keeps every kind and digit.
import { setEntry } from '#codec'
import { type Codecs, decodeScanned } from './codecs.js'
import { MAX_DEPTH } from './options.js'
import { formatFloat, Scalar } from './scalars.js'
import type { Scanner } from './scanner.js'

/** A document as it is written. Objects are maps, which keep the order of keys that look like numbers. */
export type Tree = Scalar | Tree[] | Map<string, Tree>

export interface Builder<Entries = unknown> {
  /** The value of the scalar that was read last. */
  scalar(scanner: Scanner): unknown
  object(): Entries
  set(object: Entries, key: string, value: unknown): void
}

const FLOAT_PARTS = /^\+?(-?)0*(\d*)\.?(\d*)(?:e(.+))?$/i
const SIGNIFICANT = /[1-9](?:\d*[1-9])?/

export function valueBuilder(codecs: Codecs): Builder<Record<string, unknown>> {
  return { scalar: (scanner) => decodeScanned(scanner, codecs), object: () => ({}), set: setEntry }
}

export const treeBuilder: Builder<Map<string, unknown>> = {
  scalar: (scanner) =>
    new Scalar(scanner.kind, scanner.value, scanner.kind === 'float' ? lostDigits(scanner) : undefined),
  object: () => new Map(),
  set: (object, key, value) => object.set(key, value),
}

/** The float that was read last, in a spelling that both syntaxes take, if its double would be written otherwise. */
function lostDigits({ text, start, end, value }: Scanner): string | undefined {
  const written = text.slice(start, end)
  const parts = written !== formatFloat(value as number) && FLOAT_PARTS.exec(written)
  if (!parts) return undefined
  const [, sign, whole, fraction, exponent] = parts
  const kept = (value as number).toExponential().replace(/\.|e.*/g, '')
  if (SIGNIFICANT.exec(whole + fraction)?.[0] === SIGNIFICANT.exec(kept)?.[0]) return undefined
  return `${sign}${whole || 0}.${fraction || 0}${exponent ? `e${exponent}` : ''}`
}

/** Refuses the list or object at `offset` if `depth` others already lie around it and that is the limit. */
export function checkDepth(scanner: Scanner, depth: number, offset: number): void {
  if (depth < MAX_DEPTH) return
  throw scanner.error(`nesting too deep: expected at most ${MAX_DEPTH} levels`, offset, {
    code: 'LIMIT_EXCEEDED',
  })
}
