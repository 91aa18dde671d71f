import { statSync } from 'node:fs'
import { TensoError } from 'tenso-js'
import { STANDARD_STREAM } from './input.js'
import { formatSize } from './terminal/format.js'
import { print } from './terminal/output.js'
import { styled } from './terminal/text.js'

/** The path to write for an argument. Refuses to replace a file unasked, and to send bytes to a terminal. */
export function outputPath(to: string, { binary, force }: { binary: boolean; force?: boolean }): string {
  if (to === STANDARD_STREAM) {
    if (binary && process.stdout.isTTY)
      throw new TensoError('USAGE', 'stdout is a terminal: redirect it, or name a file')
    return '/dev/stdout'
  }
  if (force || !statSync(to, { throwIfNoEntry: false })?.isFile()) return to
  throw new TensoError('ALREADY_EXISTS', `${to} exists: add --force to replace it`)
}

/** Sums up a file that was written. On stdout, that would end up in the data. */
export function printWritten(path: string, ...facts: string[]): void {
  const written = isDescriptor(path) ? undefined : statSync(path)
  if (written?.isFile())
    print('Wrote ', styled('bold', path), `: ${[...facts, formatSize(written.size)].join(', ')}`)
}

export function isDescriptor(path: string): boolean {
  return /^\/(dev\/stdout$|(dev|proc\/self)\/fd\/)/.test(path)
}
