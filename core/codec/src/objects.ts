import { className, invalidArgument } from './errors.js'

/** Whether a value is an object literal of any realm, or has no prototype. */
export function isPlainObject(value: object): value is Record<string, unknown> {
  const prototype = Object.getPrototypeOf(value)
  if (prototype === Object.prototype || prototype === null) return true
  return Object.getPrototypeOf(prototype) === null && className(value) === 'Object'
}

/** Whether a value is an array of any realm, and not of a subclass. */
export function isPlainArray(value: object): value is unknown[] {
  return (
    Array.isArray(value) && (Object.getPrototypeOf(value) === Array.prototype || className(value) === 'Array')
  )
}

/** Makes an own property without running a setter, such as that of `__proto__`. */
export function defineOwn(target: object, key: string, value: unknown, enumerable = true): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true })
}

/** Adds an entry to a plain object. Inherited names need care: one is a setter, and all may be frozen. */
export function setEntry<T>(target: Record<string, T>, key: string, value: T): void {
  if (key in Object.prototype) defineOwn(target, key, value)
  else target[key] = value
}

/** The items of a list that a caller gave, holes as undefined. A string is not taken for a list of letters. */
export function listOf<T>(items: Iterable<T>, name: string): T[] {
  if (typeof items === 'object' && typeof items?.[Symbol.iterator] === 'function') return [...items]
  throw invalidArgument(name, items, 'an array or another iterable')
}
