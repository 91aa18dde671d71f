import { tmpdir } from 'node:os'
import { TensoError } from 'tenso-js'
import type { Backend, Receiver } from '../protocol/backend.js'
import { failed, type Resources } from '../protocol/messages.js'
import { Head } from './head.js'
import { Store } from './store.js'

/** More start when tasks need them: a large machine should not pay for processes that it never uses. */
const PRESTARTED_WORKERS = 4
/** Long enough for a garbage collection to give back what dropped actors hold. */
const STALL_GRACE_MS = 200

export interface EmbeddedSettings {
  resources: Resources
  objectStoreMemory: number
  spillDirectory: string | undefined
  envVars: Record<string, string> | undefined
  workingDir: string | undefined
  logToDriver: boolean
}

/** Starts the back end that serves one machine. Resolves when a worker is up. */
export async function startEmbedded(settings: EmbeddedSettings, receive: Receiver): Promise<Backend> {
  const store = openStore(settings)
  const { arenas } = store
  const { envVars, workingDir, logToDriver } = settings
  const launch = { arenas, env: { ...process.env, ...envVars }, cwd: workingDir, logToDriver }
  const head = new Head(store, settings.resources, launch, receive)

  const onExit = (): void => {
    for (const worker of head.pool.workers) worker.process.kill()
  }
  const onIdle = stallBreaker(head)
  process.on('exit', onExit).on('beforeExit', onIdle)
  const close = async (): Promise<void> => {
    process.off('beforeExit', onIdle)
    await head.close()
    process.off('exit', onExit)
  }

  const failure = await prestart(head, Math.min(Math.ceil(settings.resources.CPU), PRESTARTED_WORKERS))
  if (failure !== undefined) {
    await close()
    throw new TensoError('WORKER_START_FAILED', `A worker could not start: ${failure}`)
  }
  return {
    arenas,
    send: (request) => head.handle(head.driver, request),
    reserve: (length) => head.reserve(head.driver, length),
    close,
  }
}

function openStore({ objectStoreMemory, spillDirectory = tmpdir() }: EmbeddedSettings): Store {
  try {
    return new Store(objectStoreMemory, spillDirectory)
  } catch (cause) {
    const message = `The object store could not be made (${(cause as Error).message}). Is spillDirectory, "${spillDirectory}", writable?`
    throw new TensoError('OBJECT_STORE_UNAVAILABLE', message, { cause })
  }
}

/** Resolves to the reason, if the first worker does not come up. */
async function prestart(head: Head, count: number): Promise<string | undefined> {
  const workers = Array.from({ length: Math.max(1, count) }, () => head.pool.start())
  for (const worker of workers.toReversed()) if (worker) head.pool.giveBack(worker)
  const [first] = workers
  if (!first) return `the system would not start ${process.execPath}`
  first.process.keepAlive(true)
  const exit = await Promise.race([first.started, first.process.exited])
  first.process.keepAlive(false)
  return exit?.description
}

/**
 * If the driver has nothing left to do and no worker is busy, the tasks still pending can never run. They
 * fail with the reason, where Node would exit in the middle of an `await` without a word.
 */
function stallBreaker(head: Head): () => void {
  let suspect: unknown
  return () => {
    const [oldest] = head.pending().filter((task) => task.runnable && task.spec.code)
    if (!oldest) return
    if (oldest !== suspect) {
      suspect = oldest
      head.collect()
      setTimeout(() => {}, STALL_GRACE_MS)
      return
    }
    const { name, resources } = oldest.spec
    const message = `${name} needs ${JSON.stringify(resources)}, which actors hold for life. Kill one, or declare more in ray.init.`
    oldest.fail(failed('TASK_UNSCHEDULABLE', message))
    setImmediate(() => {})
  }
}
