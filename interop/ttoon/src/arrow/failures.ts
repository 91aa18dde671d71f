import { excerpt, serializeError, ToonError } from '../errors.js'
import type { Source } from '../source.js'

const UNSUPPORTED = { code: 'UNSUPPORTED_VALUE' }

/** A value that its Arrow column cannot take. A column knows no position: the reader adds it, with `placed`. */
export class ColumnRefusal extends ToonError {
  constructor(column: string, problem: string) {
    super(`column ${excerpt(column)} ${problem}`, 'parse', UNSUPPORTED)
  }
}

/** The error for a valid text that makes no Arrow table. */
export function notATable(source: Source, offset: number, problem: string): ToonError {
  return source.error(problem, offset, UNSUPPORTED)
}

/** A column's refusal with the position of its value. Any other error stays as it is. */
export function placed(error: unknown, source: Source, offset: number): unknown {
  return error instanceof ColumnRefusal ? notATable(source, offset, error.message) : error
}

/** The error for a column that text cannot hold. */
export function unwritable(column: string, problem: string): ToonError {
  return serializeError(`column ${excerpt(column)} ${problem}`)
}
