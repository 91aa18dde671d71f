// Builds tfjs-node and tfjs-node-gpu for the tests, once, and prints the folder that holds them.
// Their install scripts download libtensorflow, so they are never run: the bindings are compiled against the
// libraries in TensorFlow's wheel.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const TFJS = '4.22.0'
const TENSORFLOW = '2.12.1'
const PACKAGES = ['@tensorflow/tfjs-node', '@tensorflow/tfjs-node-gpu']
const LIBRARIES = {
  'libtensorflow.so': 'libtensorflow_cc.so.2',
  'libtensorflow_framework.so': 'libtensorflow_framework.so.2',
}
const UNZIP = `import fnmatch, sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as wheel:
    for pattern in sys.argv[2:]:
        wheel.extractall(members=fnmatch.filter(wheel.namelist(), "tensorflow/" + pattern))`

const python = fileURLToPath(new URL('../.venv/bin/python', import.meta.url))
const prefix = dirname(dirname(realpathSync(process.execPath)))
const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache')
const folder = join(cache, 'tenso-js', `tfjs-${TFJS}-tensorflow-${TENSORFLOW}`)
const finished = join(folder, 'finished')

/**
 * @param {string} command
 * @param {string[]} args
 * @param {string} cwd
 */
function run(command, args, cwd = folder) {
  execFileSync(command, args, { cwd, stdio: ['ignore', process.stderr, process.stderr] })
}

function installPackages() {
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n')
  const wanted = PACKAGES.map((name) => `${name}@${TFJS}`)
  run('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--no-bin-links', ...wanted])
}

function unzipTensorFlow() {
  // The wheel is never installed, so any Python can take the one made for 3.11.
  const options = ['--quiet', '--no-deps', '--only-binary=:all:', '--python-version=3.11']
  run(python, ['-m', 'pip', 'download', ...options, `tensorflow-cpu==${TENSORFLOW}`])
  const [wheel] = readdirSync(folder).filter((name) => name.endsWith('.whl'))
  const headers = ['include/tensorflow/c/*', 'include/tensorflow/core/platform/*', 'include/*tsl/*']
  run(python, ['-c', UNZIP, wheel, ...Object.values(LIBRARIES), ...headers])
  rmSync(join(folder, wheel))
}

/** @param {string} name */
function compileBinding(name) {
  const home = join(folder, 'node_modules', name)
  mkdirSync(join(home, 'deps/lib'), { recursive: true })
  symlinkSync(join(folder, 'tensorflow/include'), join(home, 'deps/include'))
  for (const [alias, library] of Object.entries(LIBRARIES)) {
    for (const link of [alias, library])
      symlinkSync(join(folder, 'tensorflow', library), join(home, 'deps/lib', link))
  }
  const nodeGyp =
    process.env.npm_config_node_gyp ??
    join(prefix, 'lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js')
  const definitions = [
    '-Dmodule_name=tfjs_binding',
    '-Dnapi_build_version=8',
    `-Dmodule_path=${join(home, 'lib/napi-v8')}`,
  ]
  run(
    process.execPath,
    [nodeGyp, 'rebuild', '--loglevel=error', `--nodedir=${prefix}`, '--', ...definitions],
    home,
  )
}

if (!existsSync(finished)) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  installPackages()
  unzipTensorFlow()
  for (const name of PACKAGES) compileBinding(name)
  writeFileSync(finished, '')
}
console.log(folder)
