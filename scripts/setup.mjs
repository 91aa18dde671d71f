// Installs and builds whatever is missing or stale. Plain JavaScript, because it runs before the compiler exists.
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

/**
 * Output goes to stderr, so that stdout belongs to the program that follows.
 * @param {string} command
 * @param {string[]} args
 */
async function run(command, ...args) {
  const child = spawn(command, args, { stdio: ['ignore', 2, 2] })
  const [status, reason] = await once(child, 'exit').catch((error) => [1, error.message])
  if (status === 0) return
  throw new Error(`Set-up failed at "${command} ${args.join(' ')}"${reason ? `: ${reason}` : ''}`)
}

/**
 * Runs `action` unless `stamp` shows that it has already run on the same `inputs`.
 * @param {string} title
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {() => Promise<void>} action
 */
async function whenStale(title, stamp, inputs, action) {
  const hash = createHash('sha256')
  for (const input of inputs) hash.update(readFileSync(input))
  const digest = hash.digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return
  console.error(`${title}...`)
  await action()
  mkdirSync(dirname(stamp), { recursive: true })
  writeFileSync(stamp, digest)
}

async function setUpNode() {
  // No dependency needs its install script, and onnxruntime-node's would download CUDA libraries.
  await whenStale('Installing packages', 'node_modules/.setup-stamp', ['package-lock.json'], () => {
    const flags = ['--no-save', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']
    // `npm pack` would pass these two on.
    return run('npm', 'install', ...flags, '--no-dry-run', '--no-json')
  })
  await run(process.execPath, 'core/native/install.mjs')
  await run(process.execPath, 'scripts/build.mjs')
}

function setUpPython() {
  const requirements = 'integration-tests/requirements.txt'
  return whenStale('Making the Python environment', '.venv/.setup-stamp', [requirements], async () => {
    if (!existsSync('.venv/bin/pip')) await run(process.env.PYTHON ?? 'python3', '-m', 'venv', '.venv')
    await run('.venv/bin/pip', 'install', '--quiet', '--requirement', requirements)
    // Both major versions are called ztensor, and 2.x cannot read the files of 1.x.
    const beside = ['--no-deps', '--upgrade', '--target', '.venv/ztensor2']
    await run('.venv/bin/pip', 'install', '--quiet', ...beside, 'ztensor==2.1.2')
  })
}

// Each runs to its end, so that a failure of one leaves no installer of the other behind.
const outcomes = await Promise.allSettled([setUpNode(), process.argv.includes('--python') && setUpPython()])
for (const outcome of outcomes) {
  if (outcome.status === 'fulfilled') continue
  console.error(outcome.reason.message)
  process.exitCode = 1
}
