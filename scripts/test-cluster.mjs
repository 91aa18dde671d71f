// Runs the tests that start Ray where only loopback exists: left to itself, Ray contacts cloud metadata services.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
const wrapper = '../shared/bin/loopback-only'

if (spawnSync(wrapper, ['true'], { stdio: 'inherit' }).status === 0) {
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'vitest.cluster.config.ts']
  const command = [process.execPath, ...vitest, ...process.argv.slice(2)]
  process.exitCode = spawnSync(wrapper, command, { stdio: 'inherit' }).status ?? 1
} else {
  console.error(`Skipped the cluster tests: Ray starts only under ${wrapper}, which is absent or needs root`)
  process.exitCode = process.env.TENSO_NO_SKIPS ? 1 : 0
}
