import { render, type Span, styled } from './text.js'

/** Writes a line on stdout. */
export function print(...spans: Span[]): void {
  process.stdout.write(render(spans, process.stdout))
}

/** Writes a remark on stderr, where it stays out of piped data. */
export function printNote(message: string): void {
  process.stderr.write(render(['tenso: ', styled('yellow', 'note'), ': ', message], process.stderr))
}

/** Writes a failure as one line on stderr. */
export function printFailure({ code, message }: Failure): void {
  process.stderr.write(render(['tenso: ', styled('red', code), ': ', message], process.stderr))
}

/** What is shown of an error. */
export interface Failure {
  code: string
  message: string
}

/** The code and the one-line message of anything that was thrown. */
export function failureOf(error: unknown): Failure {
  const { code = 'INTERNAL', message = String(error) } = Object(error)
  // The system's messages begin with their code.
  return { code: String(code), message: message.replace(`${code}: `, '').trim().replaceAll('\n', ' ') }
}
