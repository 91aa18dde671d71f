import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, it, vi } from 'vitest'
import { findPython } from '#ray'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { output, pythonPath, type RunOptions } from '../../../integration-tests/support/run.js'
import { tenso } from './tenso.js'

afterEach(() => vi.unstubAllEnvs())

async function failure(args: string[], options?: RunOptions): Promise<string> {
  const { status, stderr } = await tenso(['ray', 'setup', ...args], options)
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^tenso: [A-Z_]+: .+\n$/) })
  return stderr
}

function script(body: string): string {
  const path = join(scratchFolder(), 'python')
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 })
  return path
}

function linkedEnvironment(folder = scratchFolder()) {
  mkdirSync(join(folder, 'bin'), { recursive: true })
  for (const name of ['python', 'python3']) symlinkSync(pythonPath, join(folder, 'bin', name))
  return { folder, python: join(folder, 'bin', 'python') }
}

it('finds Python in the documented order, and follows no link', () => {
  const cache = scratchFolder()
  const ours = linkedEnvironment(join(cache, 'tenso-js/ray'))
  const [given, named, venv, conda, system] = Array.from({ length: 5 }, () => linkedEnvironment())
  vi.stubEnv('XDG_CACHE_HOME', cache)
  for (const name of ['TENSO_PYTHON', 'VIRTUAL_ENV', 'CONDA_PREFIX', 'PATH']) vi.stubEnv(name, '')
  expect(() => findPython()).toThrow(/no python3 on PATH.*tenso ray setup/)
  vi.stubEnv('PATH', join(system.folder, 'bin'))
  expect(findPython()).toBe(`${system.python}3`)
  vi.stubEnv('CONDA_PREFIX', conda.folder)
  expect(findPython()).toBe(conda.python)
  vi.stubEnv('VIRTUAL_ENV', venv.folder)
  expect(findPython()).toBe(venv.python)
  writeFileSync(join(ours.folder, '.tenso-ready'), '')
  expect(findPython()).toBe(ours.python)
  vi.stubEnv('TENSO_PYTHON', named.python)
  expect(findPython()).toBe(named.python)
  expect(findPython(given.folder)).toBe(given.python)
  expect(findPython('python')).toBe(system.python)
  expect(() => findPython(cache)).toThrow(expect.objectContaining({ code: 'PYTHON_NOT_FOUND' }))
})

it('says how to get a missing Python', async () => {
  const empty = scratchFolder()
  expect(await failure([empty], { env: { PATH: empty } })).toMatch(/PYTHON_NOT_FOUND: .* install python/)
})

it.each([
  ['{"hasVenv": false, "version": "3.8.10"}', /PYTHON_TOO_OLD: .*3\.8\.10.*--python/],
  ['{"hasVenv": false, "version": "3.12.3"}', /VENV_NOT_FOUND: .*install python3\.12-venv/],
  ['hello', /PYTHON_NOT_FOUND: .*does not answer/],
])('refuses a Python that answers %s', async (answer, reason) => {
  const parent = scratchFolder()
  expect(await failure([join(parent, 'env'), '--python', script(`echo '${answer}'`)])).toMatch(reason)
  expect(readdirSync(parent)).toEqual([])
})

it('refuses a version that is none', async () => {
  expect(await failure([scratchFolder(), '--ray', 'latest'])).toContain('INVALID_ARGUMENT')
})

it("leaves another's folder alone", async () => {
  const { folder } = linkedEnvironment()
  expect(await failure([folder])).toContain('FOLDER_NOT_EMPTY')
  expect(readdirSync(folder)).toEqual(['bin'])
})

it('removes what it made after a failure, and nothing else', async () => {
  const python = script(`[ "$3" = venv ] || exec '${pythonPath}' "$@"
    mkdir "$4/bin"; echo 'Error: no room' >&2; exit 1`)
  const folder = scratchFolder()
  expect(await failure([join(folder, 'env'), '--python', python])).toContain('venv failed: no room')
  await failure([folder, '--python', python])
  expect(readdirSync(folder)).toEqual([])

  for (const name of ['.tenso-owned', 'notes.txt']) writeFileSync(join(folder, name), '')
  await failure([folder, '--python', python])
  expect(readdirSync(folder)).toEqual(['.tenso-owned', 'notes.txt'])
})

it('makes an environment that is found, and that outlives a failed addition', {
  timeout: 240_000,
}, async () => {
  const cache = scratchFolder()
  const python = join(cache, 'tenso-js/ray/bin/python')
  vi.stubEnv('PIP_CACHE_DIR', (await output(pythonPath, ['-m', 'pip', 'cache', 'dir'])).trim())
  vi.stubEnv('XDG_CACHE_HOME', cache)
  vi.stubEnv('TENSO_PYTHON', '')
  // To pip, 0 turns compiling off. Bytecode would take most of the time.
  vi.stubEnv('PIP_NO_COMPILE', '0')
  const ready = { status: 0, stderr: '', stdout: expect.stringContaining('ray.init({ address: "local" })') }

  expect(await tenso(['ray', 'setup', '--with', 'six'])).toEqual(ready)
  expect(findPython()).toBe(python)
  const check = 'import msgpack, numpy, six, zmq, importlib.metadata as m; print(m.version("ray"))'
  expect(await output(python, ['-c', check])).toBe('2.61.0\n')

  const offline = { env: { PIP_NO_INDEX: '1' } }
  expect(await failure(['--with', './absent.whl'], offline)).toMatch(/SETUP_FAILED: pip failed: .*absent/)
  expect(findPython()).toBe(python)
  expect(await tenso(['ray', 'setup'], offline)).toEqual(ready)
})
