import { CommanderError } from 'commander'
import { printFailure } from './output.js'
import { createProgram } from './program.js'

const FAILED = 1
const MISUSED = 2

// A reader that leaves early, as `head` does, is no failure, and no reason to leave work half done.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') fail(error)
})
process.stderr.on('error', () => {})

try {
  await createProgram().parseAsync()
} catch (error) {
  fail(error)
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return
    process.exitCode = MISUSED
    // With no command, the help has been shown already.
    if (error.code !== 'commander.help') printFailure('USAGE', error.message.replace(/^error: /, ''))
    return
  }
  process.exitCode = FAILED
  const { code = 'INTERNAL', message = String(error) } = Object(error)
  // The system's messages begin with their code.
  printFailure(code, message.replace(`${code}: `, ''))
}
