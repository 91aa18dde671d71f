import { TensoError } from 'tenso-js'

export function invalidArgument(what: string, expected: string, found: unknown): TensoError {
  const kind =
    typeof found === 'object' && found ? `a ${found.constructor?.name ?? 'plain object'}` : undefined
  const shown = kind ?? (typeof found === 'function' ? 'a function' : String(found))
  return new TensoError('INVALID_ARGUMENT', `${what} must be ${expected}, not ${shown}`)
}

export function checkAmount(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && Number.isFinite(value)) return value
  throw invalidArgument(what, 'a number from 0 up', value)
}

export function checkCount(what: string, value: unknown, least: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number
  throw invalidArgument(what, `a whole number from ${least} up`, value)
}

/** A misspelt option would otherwise be ignored without a word. */
export function checkKeys(what: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalidArgument(what, 'an object', options)
  for (const key in options) {
    if (known.includes(key)) continue
    throw new TensoError('INVALID_ARGUMENT', `${what} cannot include "${key}"; they are ${known.join(', ')}`)
  }
}
