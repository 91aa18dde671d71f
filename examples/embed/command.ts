// How the program ends and complains: one line for each problem, and never a stack trace.
import { constants } from 'node:os'

const MAX_WARNINGS = 20
let warnings = 0

/** Removes the progress bar, if there is one. */
export function clearLine(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K')
}

/** Makes text from a file safe to print: a terminal obeys control characters. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ')
}

/** Prints a warning, unless there have been too many to read. */
export function warn(message: string): void {
  if (++warnings > MAX_WARNINGS) return
  clearLine()
  console.error(`warning: ${printable(message)}`)
}

/** Runs the program. Every way out goes through `process.exit`, whose listeners remove temporary files. */
export async function runCommand(main: () => Promise<void>): Promise<void> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      clearLine()
      process.exit(128 + constants.signals[signal])
    })
  }
  try {
    await main()
    if (warnings > MAX_WARNINGS) console.error(`warning: ${warnings - MAX_WARNINGS} more were not shown`)
  } catch (error) {
    clearLine()
    console.error(`error: ${printable(error instanceof Error ? error.message : String(error))}`)
    process.exit(1)
  }
}
