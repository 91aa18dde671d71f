import { availableParallelism, totalmem } from 'node:os'
import { TensoError } from 'tenso-js'
import { startEmbedded } from '../embedded/backend.js'
import { checkCount, checkKeys } from './checks.js'
import { Client } from './client.js'
import { RESOURCE_KEYS, type ResourceOptions, resourcesOf } from './options.js'
import { findSession, setSession } from './session.js'

/** The resources are the machine's totals; `numCpus` defaults to its cores. */
export interface InitOptions extends ResourceOptions {
  /** Bytes of memory for large objects, taken as they are needed. Default: 30% of the machine's or container's. */
  objectStoreMemory?: number
  /** Where objects go when that is full. Default: the temporary folder. */
  spillDirectory?: string
  /** Whether what workers print appears in the driver's output. Default true. */
  logToDriver?: boolean
  runtimeEnv?: {
    /** Added to the workers' environment. */
    envVars?: Record<string, string>
  }
}

const INIT_KEYS = [...RESOURCE_KEYS, 'objectStoreMemory', 'spillDirectory', 'logToDriver', 'runtimeEnv']
const STORE_SHARE = 0.3

let starting: Promise<void> | undefined
let stopping: Promise<void> | undefined
let sessions = 0

function defaultStoreMemory(): number {
  return Math.floor(
    STORE_SHARE * Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY),
  )
}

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
  checkKeys("ray.init's options", options, INIT_KEYS)
  starting = start(options).finally(() => {
    starting = undefined
  })
  await starting
}

async function start(options: InitOptions): Promise<void> {
  const {
    objectStoreMemory = defaultStoreMemory(),
    spillDirectory,
    logToDriver = true,
    runtimeEnv = {},
  } = options
  checkKeys("runtimeEnv's options", runtimeEnv, ['envVars'])
  const settings = {
    resources: resourcesOf(options, availableParallelism()),
    objectStoreMemory: checkCount('objectStoreMemory', objectStoreMemory, 1),
    spillDirectory,
    envVars: runtimeEnv.envVars,
    logToDriver,
  }
  const client = new Client(`d${++sessions}`)
  client.backend = await startEmbedded(settings, (notice) => client.receive(notice))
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
