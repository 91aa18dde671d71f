// Builds the addon with no download. It never fails an install: the package works without the addon.
// Plain JavaScript, because npm runs it before anything is compiled.
import { spawnSync } from 'node:child_process'
import { existsSync, realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const prefix = dirname(dirname(realpathSync(process.execPath)))

/** @returns {string | undefined} why the addon was not built */
function build() {
  if (process.platform === 'win32') return 'it does not support Windows'
  const nodeGyp = [
    process.env.npm_config_node_gyp,
    join(prefix, 'lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js'),
  ].find((path) => path && existsSync(path))
  if (!nodeGyp) return 'node-gyp was not found'

  // Unless it is told where the headers are, node-gyp downloads them.
  const hasHeaders = existsSync(join(prefix, 'include/node/node_api.h'))
  if (!hasHeaders && !process.env.npm_config_nodedir) {
    return `Node's headers are not in ${join(prefix, 'include/node')}, and npm_config_nodedir is not set`
  }

  const { status, stderr, error } = spawnSync(
    process.execPath,
    [nodeGyp, 'rebuild', '--jobs=max', '--loglevel=error', ...(hasHeaders ? [`--nodedir=${prefix}`] : [])],
    { cwd: dirname(fileURLToPath(import.meta.url)), encoding: 'utf8' },
  )
  return status === 0 ? undefined : `it needs Python, make and a C++ compiler\n${error?.message ?? stderr}`
}

const reason = build()
if (reason) console.warn(`tenso-js will run without its addon, with more copying: ${reason}`)
