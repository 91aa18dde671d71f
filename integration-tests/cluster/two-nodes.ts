import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { pythonPath } from '../support/run.js'

export type TwoNodes = Awaited<ReturnType<typeof startTwoNodes>>

/** Nodes of one CPU, each with a resource of its name: "first", and "second", which also has two GPUs. */
export async function startTwoNodes() {
  const script = fileURLToPath(new URL('two_nodes.py', import.meta.url))
  const child = spawn(pythonPath, [script], { stdio: ['pipe', 'pipe', 'inherit'] })
  const exited = once(child, 'exit')
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  async function answer(): Promise<string> {
    const { done, value } = await lines.next()
    if (done) throw new Error('The test cluster has ended')
    return value.startsWith('= ') ? value.slice(2) : answer()
  }
  return {
    address: await answer(),
    async change(verb: 'add' | 'remove', name: string): Promise<void> {
      child.stdin.write(`${verb} ${name}\n`)
      await answer()
    },
    async stop(): Promise<void> {
      child.stdin.end()
      await exited
    },
  }
}

/** Options that place a task or an actor. */
export const on = (node: string) => ({ resources: { [node]: 1 } })
