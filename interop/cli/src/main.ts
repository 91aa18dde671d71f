import { CommanderError } from 'commander'
import { EXIT } from './exit.js'
import { createProgram } from './program.js'
import { failureOf, printFailure } from './terminal/output.js'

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
    process.exitCode = EXIT.misused
    // With no command, the help has been shown already.
    if (error.code === 'commander.help') return
    printFailure({ code: 'USAGE', message: failureOf(error).message.replace(/^error: /, '') })
    return
  }
  const failure = failureOf(error)
  process.exitCode = failure.code === 'USAGE' ? EXIT.misused : EXIT.failed
  printFailure(failure)
}
