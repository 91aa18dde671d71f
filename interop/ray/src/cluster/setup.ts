import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdir, readdir, readFile, rm, rmdir, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { TensoError } from 'tenso-js'
import { fileFailure } from '#codec'
import {
  defaultEnvironment,
  INSTALL_PYTHON,
  namedPython,
  onPath,
  pythonIn,
  READY_MARK,
  REQUIREMENTS,
} from './environment.js'

/** What to make, and where. */
export interface SetupOptions {
  /** A folder that is new, empty or from an earlier call. By default, where `findPython` looks. */
  folder?: string
  /** The Python to make the environment from. By default, `python3`. */
  python?: string
  /** The version of Ray, which later calls keep. By default, the tested one. */
  ray?: string
  /** Further requirements, as pip writes them. */
  packages?: readonly string[]
  /** Told of each slow step as it begins. */
  onStep?: (step: string) => void
}

/** An environment that is ready for `ray.init`. */
export interface Environment {
  folder: string
  pythonVersion: string
  rayVersion: string
}

interface Survey {
  version: string
  hasVenv: boolean
  packages: Record<string, string>
}

const OLDEST_MINOR = 10

/** Written first: only a folder that has it is ever changed. */
const OWNER_MARK = '.tenso-owned'

/** What venv and pip make. Anything else in the folder is the user's. */
const VENV_ENTRIES = ['pyvenv.cfg', 'bin', 'etc', 'include', 'lib', 'lib64', 'share']

/** Reads versions from metadata, since importing Ray is slow and may reach for the network. */
const SURVEY = `
import json, platform, sys
found = {"version": platform.python_version(), "hasVenv": False, "packages": {}}
if sys.version_info >= (3, ${OLDEST_MINOR}):
    from importlib import metadata, util
    found["hasVenv"] = all(util.find_spec(name) for name in ("venv", "ensurepip"))
    found["packages"] = {str(each.name).lower(): each.version for each in metadata.distributions()}
print(json.dumps(found, sort_keys=True))`

/**
 * Makes a virtual environment with Ray in it, or adds to one that an earlier call made. Its scripts hold their
 * own path, so it cannot be built elsewhere and renamed: a mark says instead when it is whole.
 */
export async function setUpEnvironment(options: SetupOptions = {}): Promise<Environment> {
  if (options.ray !== undefined && !/^\d+\.\d+\.\d+[\w.+]*$/.test(options.ray)) {
    const found = JSON.stringify(options.ray)
    throw new TensoError(
      'INVALID_ARGUMENT',
      `--ray is ${found}: expected what \`ray --version\` gives, as x.y.z`,
    )
  }
  const folder = resolve(options.folder ?? defaultEnvironment())
  try {
    await checkOurs(folder)
    const python = existsSync(join(folder, READY_MARK)) && pythonIn(folder)
    return await (python ? update(folder, python, options) : create(folder, options))
  } catch (error) {
    throw error instanceof TensoError ? error : fileFailure('write', folder, error)
  }
}

async function checkOurs(folder: string): Promise<void> {
  const entries = existsSync(folder) ? await readdir(folder) : []
  if (entries.length === 0 || entries.includes(OWNER_MARK)) return
  throw new TensoError(
    'FOLDER_NOT_EMPTY',
    `${folder} holds files, and \`tenso ray setup\` did not make it: name a new or empty folder`,
  )
}

async function create(folder: string, options: SetupOptions): Promise<Environment> {
  const base = basePython(options.python)
  checkSuitable(base, await survey(base))
  const madeFolder = await mkdir(folder, { recursive: true })
  await writeFile(join(folder, OWNER_MARK), '')
  try {
    await remove(folder, [READY_MARK, ...VENV_ENTRIES])
    options.onStep?.(`Making a virtual environment in ${folder}`)
    await runPython('venv', base, ['-m', 'venv', folder])
    return await install(folder, join(folder, 'bin', 'python'), options)
  } catch (error) {
    await remove(folder, VENV_ENTRIES)
    const left = await readdir(folder)
    if (left.every((name) => name === OWNER_MARK || name === '.gitignore')) {
      await remove(folder, left)
      if (madeFolder) await rmdir(folder)
    }
    throw error
  }
}

async function update(folder: string, python: string, options: SetupOptions): Promise<Environment> {
  const before = await survey(python)
  const wanted = options.python === undefined ? before : await survey(basePython(options.python))
  if (wanted.version !== before.version) {
    throw new TensoError(
      'PYTHON_MISMATCH',
      `${folder} has Python ${before.version}, not ${wanted.version}: remove it, or name another folder`,
    )
  }
  const mark = join(folder, READY_MARK)
  const chosenRay = await readFile(mark, 'utf8')
  await rm(mark)
  try {
    return await install(folder, python, { ...options, ray: options.ray ?? (chosenRay || undefined) })
  } catch (error) {
    // pip resolves before it installs, so a misspelt package need not cost a working environment.
    if (JSON.stringify(await survey(python)) === JSON.stringify(before)) await writeFile(mark, chosenRay)
    throw error
  }
}

async function install(folder: string, python: string, options: SetupOptions): Promise<Environment> {
  const { ray, packages = [], onStep } = options
  const needed = REQUIREMENTS.map((each) => (ray && each.startsWith('ray==') ? `ray==${ray}` : each))
  const requirements = [...needed, ...packages]
  onStep?.(`Installing ${requirements.join(', ')}`)
  await runPython('pip', python, ['-m', 'pip', 'install', '--no-input', '--', ...requirements])

  const { version, packages: installed } = await survey(python)
  const missing = needed.map((each) => each.split('==')[0]).filter((name) => !(name in installed))
  if (missing.length > 0) {
    throw new TensoError(
      'SETUP_FAILED',
      `pip did not put ${missing.join(', ')} in ${folder}: see whether \`pip config list\` sets a target or prefix`,
    )
  }
  await writeFile(join(folder, READY_MARK), ray ?? '')
  return { folder, pythonVersion: version, rayVersion: installed.ray }
}

function basePython(given: string | undefined): string {
  const python = given === undefined ? onPath('python3') : namedPython('--python', given)
  if (python) return python
  throw new TensoError(
    'PYTHON_NOT_FOUND',
    `there is no python3 on PATH: run ${INSTALL_PYTHON}, or give --python`,
  )
}

function checkSuitable(python: string, { version, hasVenv }: Survey): void {
  const [major, minor] = version.split('.').map(Number)
  if (major < 3 || minor < OLDEST_MINOR) {
    throw new TensoError(
      'PYTHON_TOO_OLD',
      `${python} is Python ${version}, and Ray needs 3.${OLDEST_MINOR} or newer: ` +
        'install one and name it, as in `tenso ray setup --python python3.12`',
    )
  }
  if (hasVenv) return
  throw new TensoError(
    'VENV_NOT_FOUND',
    `${python} cannot make virtual environments: run \`sudo apt-get install python${major}.${minor}-venv\``,
  )
}

async function survey(python: string): Promise<Survey> {
  const printed = await runPython(python, python, ['-c', SURVEY])
  const answer = /^\{"hasVenv".*$/m.exec(printed)
  if (answer) return JSON.parse(answer[0])
  throw new TensoError('PYTHON_NOT_FOUND', `${python} does not answer as Python does: name one with --python`)
}

/** Runs Python in isolated mode, in which neither the working folder nor `PYTHONPATH` can shadow a module. */
function runPython(what: string, python: string, args: string[]): Promise<string> {
  return new Promise((done, fail) => {
    execFile(python, ['-I', ...args], { maxBuffer: Infinity }, (error, stdout, stderr) => {
      if (!error) return done(stdout)
      const message = `${what} failed: ${reasonIn(stderr) ?? reasonIn(stdout) ?? error.signal ?? error.code}`
      fail(new TensoError('SETUP_FAILED', message, { cause: error }))
    })
  })
}

/** The lines of a program's output that say what went wrong, less pip's list of every version there is. */
function reasonIn(output: string): string | undefined {
  const lines = output.split('\n').filter((line) => line.trim())
  const retry = lines.findLast((line) => line.startsWith('WARNING: Retrying'))
  const errors = lines.filter((line) => /^error: /i.test(line) && !/from versions:|Ignored the/.test(line))
  const reasons = retry ? [...errors, retry] : errors
  return reasons.map((line) => line.replace(/^\w+: /, '')).join('; ') || lines.at(-1)
}

async function remove(folder: string, names: readonly string[]): Promise<void> {
  for (const name of names) await rm(join(folder, name), { recursive: true, force: true })
}
