import { TensoError } from '#codec'

// A pickle gives null, booleans, numbers, bigints, strings, Uint8Arrays, arrays (lists, tuples and sets),
// Maps (dictionaries), and the inert records of the allow-list.

/** A name on the allow-list. `call` is our own stand-in, which builds a record from the arguments. */
export class Global {
  constructor(
    readonly name: string,
    readonly call?: (args: unknown[]) => unknown,
  ) {}
}

/** A record that a pickle makes first and fills in later. */
export abstract class Stateful {
  abstract setState(state: unknown): void
}

/** The error for a pickle that makes no sense. */
export function malformed(problem: string): TensoError {
  return new TensoError('MALFORMED', `the checkpoint's pickle is damaged: ${problem}`)
}

/** The error for a pickle that would cost far more than its size. */
export function excessive(problem: string): TensoError {
  return new TensoError('LIMIT_EXCEEDED', `the checkpoint's pickle ${problem}`)
}

/** Checks for a list or a tuple. */
export function asList(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value
  throw malformed(`${what} is not a list or a tuple`)
}

/** Checks for a string. */
export function asText(value: unknown, what: string): string {
  if (typeof value === 'string') return value
  throw malformed(`${what} is not a string`)
}

/** Checks for an integer that is 0 or more. */
export function asCount(value: unknown, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw malformed(`${what} is not an integer, 0 or more`)
}

/** Checks for a shape, or for strides. */
export function asCounts(value: unknown, what: string): number[] {
  const list = asList(value, what)
  if (list.length > 64) throw malformed(`${what} has ${list.length} dimensions, over the limit of 64`)
  return list.map((item) => asCount(item, `an item of ${what}`))
}

/** An integer as a number where that is exact. */
export function narrowed(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value
}
