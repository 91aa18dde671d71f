// Runs the embedding example, with a Python that has Ray if it is to run on a cluster.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { findPython } from '../interop/ray/dist/cluster/environment.js'

/** @param {string} path */
const inCheckout = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url))

/** @param {string} python */
function hasRay(python) {
  const check = 'from importlib.util import find_spec; assert all(map(find_spec, ["ray", "zmq", "numpy"]))'
  // Not from the checkout's folder, where a folder could pass for a package.
  return spawnSync(python, ['-c', check], { cwd: '/' }).status === 0
}

function usualPythonHasRay() {
  try {
    return hasRay(findPython())
  } catch {
    return false
  }
}

function checkoutPython() {
  const python = inCheckout('.venv/bin/python')
  if (hasRay(python)) return python
  const setup = spawnSync(process.execPath, [inCheckout('scripts/setup.mjs'), '--python'], {
    stdio: 'inherit',
  })
  if (setup.status === 0) return python
  console.error(
    'error: --address needs a Python with Ray. Run "npm run build -- --python" with Python 3.11 or newer ' +
      'and the network, or set TENSO_PYTHON.',
  )
  return process.exit(1)
}

const onCluster = process.argv.some((arg) => /^--address(=|$)/.test(arg))
if (onCluster && !process.env.TENSO_PYTHON && !usualPythonHasRay())
  process.env.TENSO_PYTHON = checkoutPython()
await import('../examples/dist/embed/main.js')
