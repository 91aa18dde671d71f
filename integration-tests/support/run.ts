import { spawn } from 'node:child_process'
import { join } from 'node:path'
import { root } from './paths.js'

export const pythonPath = join(root, '.venv', 'bin', 'python')

/** What a child needs to reach a registry: quick-children.ts takes it from the others. */
export const online = { NODE_EXTRA_CA_CERTS: process.env.TENSO_TEST_CA_CERTS }

export interface RunOptions {
  cwd?: string
  env?: Record<string, string | undefined>
  input?: string | Uint8Array
  timeoutMs?: number
}

export interface Outcome {
  status: number | null
  stdout: string
  stderr: string
}

/** Runs a program to its end, whatever its exit status. */
export function run(command: string, args: string[], options: RunOptions = {}): Promise<Outcome> {
  const { cwd = root, env, input, timeoutMs = 240_000 } = options
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, timeout: timeoutMs })
  const outcome = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      outcome[name] += text
    })
  }
  // A program may exit without reading its input; its status tells the story.
  child.stdin.on('error', () => {}).end(input)
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...outcome }))
  })
}

/** Runs a program that must succeed, and gives what it printed. */
export async function output(command: string, args: string[], options?: RunOptions): Promise<string> {
  const { status, stdout, stderr } = await run(command, args, options)
  if (status !== 0) throw new Error(`${command} exited with ${status}\n${stdout}\n${stderr}`)
  return stdout
}

/** Runs Python source in the environment that `npm test` makes. */
export function python(source: string, args: string[] = [], options?: RunOptions): Promise<string> {
  return output(pythonPath, ['-c', source, ...args], options)
}

/** Runs an ES module, given as source, in a new Node process. */
export function node(source: string, options?: RunOptions & { flags?: string[] }): Promise<string> {
  return output(process.execPath, [...(options?.flags ?? []), '--input-type=module', '-e', source], options)
}
