import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished, type TestContext } from 'vitest'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** The public test files, which are kept beside the checkout and not in it. */
export const corpus = join(root, '..', 'shared', 'corpus')

export const hasCorpus = existsSync(corpus)

export function needCorpus(context: TestContext): void {
  context.skip(!hasCorpus, 'the public test files are not in ../shared/corpus')
}

/** A folder that is removed when the current test ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
