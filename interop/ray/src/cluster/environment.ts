import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { basename, delimiter, isAbsolute, join, resolve } from 'node:path'
import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'

/** The Ray that this package is tested with. A driver needs the same Ray and Python as its cluster. */
export const RAY_VERSION = '2.61.0'

/** What the gateway imports, as arguments for pip. msgpack comes with Ray. */
export const REQUIREMENTS: readonly string[] = [`ray==${RAY_VERSION}`, 'pyzmq', 'numpy']

/** The file that `tenso ray setup` writes last, once the environment is whole. */
export const READY_MARK = '.tenso-ready'

/** The way out where there is no Python at all. */
export const INSTALL_PYTHON =
  process.platform === 'darwin' ? '`brew install python`' : '`sudo apt-get install python3 python3-venv`'

/** Where `tenso ray setup` puts its environment unless told otherwise: in the user's cache. */
export function defaultEnvironment(): string {
  const { XDG_CACHE_HOME: chosen } = process.env
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache')
  return join(chosen && isAbsolute(chosen) ? chosen : usual, 'tenso-js', 'ray')
}

/**
 * The absolute path of the Python that runs Ray: `given`, else `TENSO_PYTHON` (each an executable, a name on
 * `PATH` or an environment's folder), else the environment of `tenso ray setup`, else the active virtual or
 * conda environment, else `python3`. Links are not followed, as that would lead out of a virtual environment.
 */
export function findPython(given?: string): string {
  if (given !== undefined) return namedPython('the python option', given)
  const { TENSO_PYTHON, VIRTUAL_ENV, CONDA_PREFIX } = process.env
  if (TENSO_PYTHON) return namedPython('TENSO_PYTHON', TENSO_PYTHON)

  const ours = defaultEnvironment()
  for (const folder of [existsSync(join(ours, READY_MARK)) && ours, VIRTUAL_ENV, CONDA_PREFIX]) {
    const python = folder && pythonIn(folder)
    if (python) return python
  }
  const python = onPath('python3')
  if (python) return python
  throw new TensoError(
    'PYTHON_NOT_FOUND',
    `Ray needs Python, and there is no python3 on PATH: run ${INSTALL_PYTHON}, then \`npx tenso ray setup\``,
  )
}

/** The Python that a user named in `source`. No other stands in for it: it could have another Ray. */
export function namedPython(source: string, name: string): string {
  if (typeof name !== 'string') throw invalidArgument(source, name, 'the path of a Python or of its folder')
  const python = name && (basename(name) === name ? (onPath(name) ?? pythonAt(name)) : pythonAt(name))
  if (python) return python
  throw new TensoError(
    'PYTHON_NOT_FOUND',
    `${source} is ${JSON.stringify(name)}, which is neither an executable nor a folder with bin/python: ` +
      'correct it, or leave it out and run `npx tenso ray setup`',
  )
}

/** The interpreter of a virtual or conda environment. */
export function pythonIn(folder: string): string | undefined {
  return ['python', 'python3'].map((name) => resolve(folder, 'bin', name)).find(isExecutable)
}

/** The first executable of this name on `PATH`. */
export function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return folders.map((folder) => resolve(folder, name)).find(isExecutable)
}

function pythonAt(path: string): string | undefined {
  return isExecutable(path) ? resolve(path) : pythonIn(path)
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}
