// What `tenso validate` prints for a `.tgm` file: the lines and the JSON of upstream's `tensogram validate`.
import type { FileIssue, FileValidationReport, ValidationReport } from 'tenso-js/tensogram'
import { inputName } from '../input.js'
import { print, printAside } from '../terminal/output.js'

/** One file's item of the JSON. */
export interface TensogramVerdict {
  file: string
  status: 'ok' | 'failed'
  messages: number
  objects: number
  hash_verified: boolean
  file_issues: readonly FileIssue[]
  message_reports: readonly ValidationReport[]
}

/** Sums a report up. */
export function tensogramVerdict(
  file: string,
  { file_issues, messages }: FileValidationReport,
): TensogramVerdict {
  return {
    file,
    status: countErrors(file_issues, messages) === 0 ? 'ok' : 'failed',
    messages: messages.length,
    objects: messages.reduce((sum, { object_count }) => sum + object_count, 0),
    hash_verified: messages.length > 0 && messages.every(({ hash_verified }) => hash_verified),
    file_issues,
    message_reports: messages,
  }
}

/** Prints each issue on stderr, and then the summary, which goes to stdout if the file passes. */
export function printTensogramVerdict(verdict: TensogramVerdict): void {
  const { file_issues, message_reports } = verdict
  const name = inputName(verdict.file)
  for (const { description, byte_offset, length } of file_issues) {
    printAside(`${name}: WARNING — ${description} (at byte offset ${byte_offset}, ${length} bytes)`)
  }
  for (const [index, { issues }] of message_reports.entries()) {
    for (const { severity, object_index, byte_offset, description } of issues) {
      const label = severity === 'error' ? 'FAILED' : 'WARNING'
      const object = object_index === undefined ? '' : `, object ${object_index + 1}`
      const byte = byte_offset === undefined ? '' : ` (at byte ${byte_offset})`
      printAside(`${name}: ${label} — message ${index + 1}${object}: ${description}${byte}`)
    }
  }
  const counts = `${verdict.messages} messages, ${verdict.objects} objects`
  const errors = countErrors(file_issues, message_reports)
  if (errors > 0) printAside(`${name}: FAILED (${errors} ${errors === 1 ? 'error' : 'errors'}, ${counts})`)
  else print(`${name}: OK (${counts}${verdict.hash_verified ? ', hash verified' : ''})`)
}

function countErrors(stray: readonly FileIssue[], messages: readonly ValidationReport[]): number {
  return (
    stray.length +
    messages.flatMap(({ issues }) => issues).filter(({ severity }) => severity === 'error').length
  )
}
