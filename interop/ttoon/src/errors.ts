import { TensoError } from '#codec'

/** What was being done when an error arose. */
export type ErrorKind = 'parse' | 'serialize' | 'detect' | 'transcode'

/** The kind of the error behind a `TranscodeError`. */
export type SourceErrorKind = Exclude<ErrorKind, 'transcode'>

/** The direction of a transcode. */
export type TranscodeOperation = 'tjson_to_ttoon' | 'ttoon_to_tjson'

/** The half of a transcode that failed. */
export type TranscodePhase = 'parse' | 'serialize'

/** A place in a text. Both count from 1, and a column counts UTF-16 code units. */
export interface Position {
  line: number
  column: number
}

/** What an error may carry besides its message. */
export interface ToonErrorOptions extends ErrorOptions, Partial<Position> {
  code?: string
}

const MAX_EXCERPT = 40

/** A failure to read or write T-TOON or T-JSON. One that a text caused has its `line` and `column`. */
export class ToonError extends TensoError {
  override name = 'ToonError'
  readonly kind: ErrorKind
  readonly line: number | undefined
  readonly column: number | undefined

  constructor(message: string, kind: ErrorKind, options: ToonErrorOptions = {}) {
    super(options.code ?? (kind === 'serialize' ? 'UNSUPPORTED_VALUE' : 'MALFORMED'), message, options)
    this.kind = kind
    this.line = options.line
    this.column = options.column
  }
}

/** A failure of `tjsonToTtoon` or `ttoonToTjson`. `phase` says whether reading or writing failed. */
export class TranscodeError extends ToonError {
  override name = 'TranscodeError'
  readonly operation: TranscodeOperation
  readonly phase: TranscodePhase
  readonly source: ToonError
  readonly sourceKind: SourceErrorKind

  constructor(operation: TranscodeOperation, phase: TranscodePhase, source: ToonError) {
    const { code, line, column, message } = source
    super(`${operation}: ${phase} phase failed: ${message}`, 'transcode', {
      code,
      line,
      column,
      cause: source,
    })
    this.operation = operation
    this.phase = phase
    this.source = source instanceof TranscodeError ? source.source : source
    this.sourceKind = this.source.kind === 'transcode' ? phase : this.source.kind
  }
}

/** The error for a fault in a text. The message gains the position. */
export function parseError(message: string, at?: Position, options?: ToonErrorOptions): ToonError {
  const place = at ? ` (line ${at.line}, column ${at.column})` : ''
  return new ToonError(message + place, 'parse', { ...options, ...at })
}

/** The error for a value that cannot be written. */
export function serializeError(message: string, options?: ToonErrorOptions): ToonError {
  return new ToonError(message, 'serialize', options)
}

/** A piece of the user's text, quoted and short enough for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > MAX_EXCERPT ? `${text.slice(0, MAX_EXCERPT)}…` : text)
}

/** What a caught value says. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
