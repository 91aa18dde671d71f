// Runs the tests that start Ray where only loopback exists: left to itself, Ray contacts cloud metadata services.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
const wrapper = '../shared/bin/loopback-only'

/** @param {string[]} args */
async function passes(args) {
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'vitest.cluster.config.ts']
  const [status] = await once(
    spawn(wrapper, [process.execPath, ...vitest, ...args], { stdio: 'inherit' }),
    'exit',
  )
  return status === 0
}

if (spawnSync(wrapper, ['true'], { stdio: 'inherit' }).status === 0) {
  // Tests watch every process of their network, so those that run side by side need one each.
  const runs = process.argv.length > 2 ? [process.argv.slice(2)] : [['--shard=1/2'], ['--shard=2/2']]
  process.exitCode = (await Promise.all(runs.map(passes))).every(Boolean) ? 0 : 1
} else {
  console.error(`Skipped the cluster tests: Ray starts only under ${wrapper}, which is absent or needs root`)
  process.exitCode = process.env.TENSO_NO_SKIPS ? 1 : 0
}
