import { UNPRINTABLE, unicodeEscape } from './text.js'

/** Writes a value on stdout as JSON that is safe on a terminal too. */
export function printJson(value: unknown): void {
  const escaped = toJson(value, 2).replace(UNPRINTABLE, (found) =>
    found === '\n' ? found : unicodeEscape(found),
  )
  process.stdout.write(`${escaped}\n`)
}

/** JSON for any value from a file. A number that JSON's readers would lose (NaN, 2^63) becomes a string. */
export function toJson(value: unknown, indent = 0): string {
  return JSON.stringify(value, representable, indent) ?? 'null'
}

function representable(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value)
  if (value instanceof Map) return Object.fromEntries(value)
  if (value instanceof Set || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>)
  return value
}
