import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))

/** The interpreter of the environment that `npm test` makes. */
export const pythonPath = here('../../../.venv/bin/python')

/** What a script in `benchmarks/python/` prints through `harness.report`. */
export interface PythonReport {
  /** Each case's median time for one call, in seconds. */
  times: Record<string, number>
  /** The version of Python and of each peer, by name. */
  versions: Record<string, string>
}

/**
 * Runs `benchmarks/python/<script>.py` to its end. The script times its own cases, so that neither start-up nor
 * the pipe counts. Python's tenso never frees a buffer: give each large case a process of its own.
 */
export function measurePython(script: string, ...args: (string | number)[]): Promise<PythonReport> {
  return runScript([], script, args)
}

/** Left to itself, Ray contacts cloud metadata services. This runs a command where only loopback exists. */
export function loopbackOnly(): string {
  const path = here('../../../../shared/bin/loopback-only')
  if (existsSync(path)) return path
  throw new Error('This suite starts Ray, which it does only under ../shared/bin/loopback-only')
}

/** Times jobs on Python's Ray, directly or through Ray Client. */
export function measureRay(mode: 'native' | 'client', ...jobs: string[]): Promise<PythonReport> {
  return runScript([loopbackOnly()], 'ray_peer', [mode, ...jobs])
}

async function runScript(wrapper: string[], script: string, args: unknown[]): Promise<PythonReport> {
  const [command, ...rest] = [...wrapper, pythonPath, '-B', here(`../../python/${script}.py`)]
  const { stdout } = await promisify(execFile)(command, [...rest, ...args.map(String)], { timeout: 300_000 })
  return JSON.parse(stdout)
}
