// Installs and builds whatever is missing or stale. Plain JavaScript, because it runs before the compiler exists.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

/**
 * Output goes to stderr, so that stdout belongs to the program that follows.
 * @param {string} command
 * @param {string[]} args
 */
function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2] })
  if (status === 0) return
  console.error(`Set-up failed at "${command} ${args.join(' ')}"${error ? `: ${error.message}` : ''}`)
  process.exit(status ?? 1)
}

/**
 * Runs `action` unless `stamp` shows that it has already run on the same `inputs`.
 * @param {string} title
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {() => void} action
 */
function whenStale(title, stamp, inputs, action) {
  const hash = createHash('sha256')
  for (const input of inputs) hash.update(readFileSync(input))
  const digest = hash.digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return
  console.error(`${title}...`)
  action()
  mkdirSync(dirname(stamp), { recursive: true })
  writeFileSync(stamp, digest)
}

// No dependency needs its install script, and onnxruntime-node's would download CUDA libraries.
whenStale('Installing packages', 'node_modules/.setup-stamp', ['package-lock.json'], () => {
  const flags = ['--no-save', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']
  // `npm pack` would pass these two on.
  run('npm', 'install', ...flags, '--no-dry-run', '--no-json')
})

run(process.execPath, 'core/native/install.mjs')
run(process.execPath, 'scripts/build.mjs')

if (process.argv.includes('--python')) {
  const requirements = 'integration-tests/requirements.txt'
  whenStale('Making the Python environment', '.venv/.setup-stamp', [requirements], () => {
    if (!existsSync('.venv/bin/pip')) run(process.env.PYTHON ?? 'python3', '-m', 'venv', '.venv')
    run('.venv/bin/pip', 'install', '--quiet', '--requirement', requirements)
    // Both major versions are called ztensor, and 2.x cannot read the files of 1.x.
    const beside = ['--no-deps', '--upgrade', '--target', '.venv/ztensor2']
    run('.venv/bin/pip', 'install', '--quiet', ...beside, 'ztensor==2.1.2')
  })
}
