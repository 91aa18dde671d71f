import { execFile } from 'node:child_process'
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
export async function measurePython(script: string, ...args: (string | number)[]): Promise<PythonReport> {
  const command = ['-B', here(`../../python/${script}.py`), ...args.map(String)]
  const { stdout } = await promisify(execFile)(pythonPath, command, { timeout: 300_000 })
  return JSON.parse(stdout)
}
