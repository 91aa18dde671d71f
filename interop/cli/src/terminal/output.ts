import { render, type Span, styled } from './text.js'

/** Writes a line on stdout. */
export function print(...spans: Span[]): void {
  process.stdout.write(render(spans, process.stdout))
}

/** Writes a line on stderr. */
export function printAside(...spans: Span[]): void {
  process.stderr.write(render(spans, process.stderr))
}

/** Writes a remark on stderr, where it stays out of piped data. */
export function printNote(message: string): void {
  printAside('tenso: ', styled('yellow', 'note'), ': ', message)
}

/** Writes a failure as one line on stderr. */
export function printFailure({ code, message }: Failure): void {
  printAside('tenso: ', styled('red', code), ': ', message)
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
