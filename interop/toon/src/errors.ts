import { TensoError } from '#codec'

/** The library recurses, and each level slows every value inside it. */
export const MAX_DEPTH = 500

const MAX_REASON_LENGTH = 300

/** A document that cannot be read: `MALFORMED`, `LOSSY_CAST` or `LIMIT_EXCEEDED`. */
export class ToonDecodeError extends TensoError {
  override readonly name = 'ToonDecodeError'

  constructor(
    code: string,
    reason: string,
    /** Counted from 1. */
    readonly line: number,
  ) {
    super(code, `line ${line}: ${shorten(reason, MAX_REASON_LENGTH)}`)
  }
}

export function tooDeep(line: number): ToonDecodeError {
  return new ToonDecodeError(
    'LIMIT_EXCEEDED',
    `nesting is deeper than the limit of ${MAX_DEPTH} levels`,
    line,
  )
}

export function shorten(text: string, length = 60): string {
  return text.length > length ? `${text.slice(0, length)}…` : text
}
