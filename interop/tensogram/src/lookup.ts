// Metadata by dotted path, such as "mars.param".
import type { CborValue, GlobalMetadata } from './types.js'
import { isMap } from './wire/index.js'

type Found = CborValue | undefined

const RESERVED = '_reserved_'

const keysOf = (path: string): string[] =>
  typeof path === 'string' && path !== '' ? path.split('.') : [RESERVED]
const text = (value: Found): string | undefined => (typeof value === 'string' ? value : undefined)
const flag = (value: Found): boolean | undefined => (typeof value === 'boolean' ? value : undefined)
const float = (value: Found): number | undefined =>
  typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined
const integer = (value: Found): number | bigint | undefined =>
  typeof value === 'bigint' || (typeof value === 'number' && Number.isInteger(value)) ? value : undefined

function follow(root: unknown, keys: readonly string[]): Found {
  return keys.reduce((at, key) => (isMap(at) && Object.hasOwn(at, key) ? at[key] : undefined), root) as Found
}

/** The value in the first base entry that has it, or else in `_extra_`. A path from "extra." looks only there. */
export function getMetaKey(meta: GlobalMetadata, path: string): CborValue | undefined {
  const keys = keysOf(path)
  if (keys[0] === '_extra_' || keys[0] === 'extra') return follow(meta._extra_, keys.slice(1))
  if (keys[0] === RESERVED || keys[0] === 'reserved') return undefined
  return follow(meta.base?.find((entry) => follow(entry, keys) !== undefined) ?? meta._extra_, keys)
}

/** The value in one object's base entry. */
export function getMetaKeyAt(meta: GlobalMetadata, object: number, path: string): CborValue | undefined {
  const keys = keysOf(path)
  return keys[0] === RESERVED ? undefined : follow(meta.base?.[object], keys)
}

/** Whether `getMetaKey` finds a value. */
export function hasMetaKey(meta: GlobalMetadata, path: string): boolean {
  return getMetaKey(meta, path) !== undefined
}

/** What `getMetaKey` finds, if it is text. */
export function getMetaString(meta: GlobalMetadata, path: string): string | undefined {
  return text(getMetaKey(meta, path))
}

/** What `getMetaKey` finds, if it is an integer. */
export function getMetaInt(meta: GlobalMetadata, path: string): number | bigint | undefined {
  return integer(getMetaKey(meta, path))
}

/** What `getMetaKey` finds, if it is a number. */
export function getMetaFloat(meta: GlobalMetadata, path: string): number | undefined {
  return float(getMetaKey(meta, path))
}

/** What `getMetaKey` finds, if it is a boolean. */
export function getMetaBool(meta: GlobalMetadata, path: string): boolean | undefined {
  return flag(getMetaKey(meta, path))
}

/** Whether `getMetaKeyAt` finds a value. */
export function hasMetaKeyAt(meta: GlobalMetadata, object: number, path: string): boolean {
  return getMetaKeyAt(meta, object, path) !== undefined
}

/** What `getMetaKeyAt` finds, if it is text. */
export function getMetaStringAt(meta: GlobalMetadata, object: number, path: string): string | undefined {
  return text(getMetaKeyAt(meta, object, path))
}

/** What `getMetaKeyAt` finds, if it is an integer. */
export function getMetaIntAt(
  meta: GlobalMetadata,
  object: number,
  path: string,
): number | bigint | undefined {
  return integer(getMetaKeyAt(meta, object, path))
}

/** What `getMetaKeyAt` finds, if it is a number. */
export function getMetaFloatAt(meta: GlobalMetadata, object: number, path: string): number | undefined {
  return float(getMetaKeyAt(meta, object, path))
}

/** What `getMetaKeyAt` finds, if it is a boolean. */
export function getMetaBoolAt(meta: GlobalMetadata, object: number, path: string): boolean | undefined {
  return flag(getMetaKeyAt(meta, object, path))
}

/** The keys that have one value in every base entry, but for `_reserved_`. */
export function computeCommon(meta: GlobalMetadata): Record<string, CborValue> {
  const [first = {}, ...others] = meta.base ?? []
  const isCommon = ([key, value]: [string, CborValue]): boolean =>
    key !== RESERVED &&
    others.every((entry) => Object.hasOwn(entry, key) && cborValuesEqual(entry[key], value))
  return Object.fromEntries(Object.entries(first).filter(isCommon))
}

/** Deep equality, in which NaN equals itself and the order of keys does not count. */
export function cborValuesEqual(a: CborValue, b: CborValue): boolean {
  if (a === b || Object.is(a, b)) return true
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false
  if (Array.isArray(a) !== Array.isArray(b)) return false
  const [left, right] = [a, b].map((value) => (value instanceof Map ? value : new Map(Object.entries(value))))
  return (
    left.size === right.size &&
    [...left].every(([key, value]) => right.has(key) && cborValuesEqual(value, right.get(key)))
  )
}
