// Compiles the addon, with no download, unless there is one that will do. It never fails an install: the package
// works without the addon. Plain JavaScript, because in a checkout npm runs it before anything is compiled.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { delimiter, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(dirname(fileURLToPath(import.meta.url)))

const STAMP = 'build/.sources'
const prefix = dirname(dirname(realpathSync(process.execPath)))

function hashOfSources() {
  const sources = ['binding.gyp', ...readdirSync('cpp').map((name) => `cpp/${name}`)]
  return sources.reduce((hash, path) => hash.update(readFileSync(path)), createHash('sha256')).digest('hex')
}

function isUpToDate() {
  return existsSync(STAMP) && readFileSync(STAMP, 'utf8') === hashOfSources()
}

/** Asks another process, which a damaged binary may crash. */
function loads() {
  const loader = JSON.stringify(new URL('dist/loader.js', import.meta.url))
  const check = `import(${loader}).then(({ nativeStatus }) => process.exit(nativeStatus().loaded ? 0 : 1))`
  const env = { ...process.env, TENSO_NATIVE: undefined }
  return spawnSync(process.execPath, ['-e', check], { env }).status === 0
}

/** npm names its node-gyp to the scripts that it runs. Run by hand, this one has to find npm. */
function findNodeGyp() {
  const named = process.env.npm_config_node_gyp
  if (named && existsSync(named)) return named
  for (const folder of [join(prefix, 'bin'), ...(process.env.PATH ?? '').split(delimiter)]) {
    try {
      return createRequire(realpathSync(join(folder, 'npm'))).resolve('node-gyp/bin/node-gyp.js')
    } catch {
      // No npm in this folder.
    }
  }
  return undefined
}

/** @returns {string | undefined} why the addon was not built */
function build() {
  if (process.platform === 'win32') return 'it does not support Windows'
  // First, so that no failure leaves a binary of older sources.
  rmSync('build', { recursive: true, force: true })
  const nodeGyp = findNodeGyp()
  if (!nodeGyp) return 'node-gyp, which comes with npm, was not found'

  // Unless it is told where the headers are, node-gyp downloads them.
  const hasHeaders = existsSync(join(prefix, 'include/node/node_api.h'))
  if (!hasHeaders && !process.env.npm_config_nodedir) {
    return `Node's headers are not in ${join(prefix, 'include/node')}, and npm_config_nodedir is not set`
  }

  console.error('Building the addon...')
  const sources = hashOfSources()
  const { status, stderr, error } = spawnSync(
    process.execPath,
    [nodeGyp, 'rebuild', '--jobs=max', '--loglevel=error', ...(hasHeaders ? [`--nodedir=${prefix}`] : [])],
    { encoding: 'utf8' },
  )
  if (status !== 0) return `it needs Python, make and a C++ compiler\n${error?.message ?? stderr}`
  writeFileSync(STAMP, sources)
  return undefined
}

const isCheckout = existsSync('src')
const reason = (isCheckout ? isUpToDate() : loads()) ? undefined : build()
if (reason) console.warn(`tenso-js will run without its addon, with more copying: ${reason}`)
