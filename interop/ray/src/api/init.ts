import { TensoError } from 'tenso-js'
import { Client } from './client.js'
import { findSession, setSession } from './session.js'
import { type InitOptions, startBackend } from './start.js'

let starting: Promise<void> | undefined
let stopping: Promise<void> | undefined
let sessions = 0

function refuseInWorker(call: string): void {
  if (!findSession()?.currentTask) return
  const message = `${call} was called in a worker. Keep the code that ray.module loads apart from the driver's.`
  throw new TensoError('ALREADY_INITIALIZED', message)
}

/** Starts the runtime. It does not keep the program from exiting once no task is running. */
export async function init(options: InitOptions = {}): Promise<void> {
  refuseInWorker('ray.init()')
  if (starting || findSession()) {
    throw new TensoError('ALREADY_INITIALIZED', 'The runtime is already running: await ray.shutdown() first')
  }
  starting = start(options).finally(() => {
    starting = undefined
  })
  await starting
}

async function start(options: InitOptions): Promise<void> {
  const client = new Client(`d${++sessions}`)
  client.backend = await startBackend(options, (notice) => client.receive(notice))
  setSession({ client })
}

/** Whether `init` has resolved, and `shutdown` has not been called since. Always true in a worker. */
export function isInitialized(): boolean {
  return findSession() !== undefined
}

/**
 * Ends every task, actor and worker, and frees the store. Pending calls reject with `SHUT_DOWN`; values that
 * `get` has returned stay valid. It does nothing if the runtime is not running.
 */
export async function shutdown(): Promise<void> {
  refuseInWorker('ray.shutdown()')
  if (starting) await starting.catch(() => {})
  const client = findSession()?.client
  if (client) {
    setSession(undefined)
    client.end(new TensoError('SHUT_DOWN', 'ray.shutdown() was called'))
    stopping = client.backend.close()
  }
  await stopping
}
