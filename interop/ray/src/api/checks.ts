import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'

export function checkAmount(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && Number.isFinite(value)) return value
  throw invalidArgument(what, value, 'a number from 0 up')
}

export function checkCount(what: string, value: unknown, least: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number
  throw invalidArgument(what, value, `a whole number from ${least} up`)
}

/** A misspelt option would otherwise be ignored without a word. */
export function checkKeys(what: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalidArgument(what, options, 'an object')
  for (const key in options) {
    if (known.includes(key)) continue
    throw new TensoError('INVALID_ARGUMENT', `${what} cannot include "${key}"; they are ${known.join(', ')}`)
  }
}
