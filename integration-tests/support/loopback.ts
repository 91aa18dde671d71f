import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { root } from './paths.js'

/** Left to itself, Ray contacts cloud metadata services. This runs a command where only loopback exists. */
export const loopbackOnly = join(root, '..', 'shared', 'bin', 'loopback-only')

export function needLoopbackOnly(context: TestContext): void {
  const works = spawnSync(loopbackOnly, ['true']).status === 0
  context.skip(!works, 'Ray starts only under ../shared/bin/loopback-only, which is absent or needs root')
}
