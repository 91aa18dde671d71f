// The checks and errors that szip, blosc2 and zfp share.
import { describe } from '#codec'
import { CompressionError, MetadataError, ObjectError } from '../errors.js'
import type { CodecContext } from './codec.js'

type Params = CodecContext['params']

/** The error for a payload that does not decode. */
export function damaged(codec: string, problem: string, cause?: unknown): Error {
  return new CompressionError(`the ${codec} data is damaged: ${problem}`, cause ? { cause } : undefined)
}

/** The error for data or settings that a codec does not take. */
export function refused(message: string): Error {
  return new CompressionError(message, { code: 'INVALID_ENCODING' })
}

function badParam(key: string, value: unknown, expected: string): Error {
  const isShort = typeof value === 'number' || (typeof value === 'string' && value.length <= 40)
  return new MetadataError(`${key} is ${isShort ? value : describe(value)}: expected ${expected}`)
}

/** Reads a key that is an integer from `min` to `max`. */
export function integerParam(
  params: Params,
  key: string,
  min: number,
  max: number,
  fallback?: number,
): number {
  const value = params[key] ?? fallback
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value
  throw badParam(key, value, `an integer from ${min} to ${max}`)
}

/** Reads a key that is a number above 0 and at most `max`. */
export function positiveParam(params: Params, key: string, max: number): number {
  const value = params[key]
  if (typeof value === 'number' && value > 0 && value <= max) return value
  throw badParam(key, value, `a number above 0 and at most ${max}`)
}

/** Reads a key that is one of `choices`. */
export function choiceParam<T extends string>(params: Params, key: string, choices: T[], fallback?: T): T {
  const value = params[key] ?? fallback
  const choice = choices.find((name) => name === value)
  if (choice) return choice
  throw badParam(key, value, `one of ${choices.join(', ')}`)
}

/** Checks that a range of bytes lies within the decoded ones. */
export function checkRange({ decodedLength }: CodecContext, start: number, length: number): void {
  if (start >= 0 && length >= 0 && start + length <= decodedLength) return
  throw new ObjectError(`${length} bytes from ${start} are not within the object's ${decodedLength}`)
}
