// Several processes behind one port. A handler cannot be sent to a process, so each runs the program anew.
import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { TensoError } from '#codec'
import { MAX_DELAY_MS } from './settings.js'

const VARIABLE = 'TENSO_HTTP_WORKER'
const READY = 'tenso:ready'
const START_TIMEOUT_MS = 120_000
/** Time for a worker's `onClose` hooks, once its replies have had theirs. */
const EXIT_MS = 2000
const FIRST_RETRY_MS = 100
const LAST_RETRY_MS = 10_000

/** What a worker is told: where to listen, and the URLs of the program's earlier calls of `run`. */
export interface Assignment {
  host: string
  port: number
  earlier: string[]
}

/** Set if this process is a worker. */
export const assignment: Assignment | undefined =
  cluster.isWorker && process.env[VARIABLE] ? JSON.parse(process.env[VARIABLE]) : undefined

/** Serves until told to stop. `node:cluster` ends a worker whose parent has gone, however it went. */
export function serveAsWorker(shutDown: () => Promise<void>): Promise<never> {
  let stopping = false
  const stop = (): void => {
    if (!stopping) shutDown().then(() => process.exit(0))
    stopping = true
  }
  // A terminal or a service manager signals the whole group, and the parent then signals again.
  process.on('SIGINT', stop).on('SIGTERM', stop)
  process.send?.(READY)
  return new Promise(() => {})
}

/** Settles the port before any worker starts, so that it stays the same even if all of them die at once. */
export async function claimPort(host: string, port: number): Promise<number> {
  const probe = createServer((socket) => socket.destroy()).listen({ host, port, exclusive: true })
  await once(probe, 'listening')
  const claimed = (probe.address() as AddressInfo).port
  await once(probe.close(), 'close')
  return claimed
}

function fork(task: Assignment): Worker {
  if (cluster.isWorker) {
    const message = 'this process is already a worker of a cluster, and cannot start its own: use workers: 1'
    throw new TensoError('INVALID_ARGUMENT', message)
  }
  // Under `node -e` the program is among Node's own arguments, but a name is required all the same.
  if (process.argv[1] === undefined) cluster.setupPrimary({ exec: 'eval' })
  return cluster.fork({ [VARIABLE]: JSON.stringify(task) })
}

function untilReady(worker: Worker): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = (what: string): void => {
      clearTimeout(timer)
      worker.process.kill('SIGKILL')
      const wayOut = 'each worker runs the main program again, which must reach the same call of run()'
      reject(new TensoError('WORKER_START_FAILED', `a server's worker ${what}: ${wayOut}`))
    }
    const timer = setTimeout(fail, START_TIMEOUT_MS, `did not listen within ${START_TIMEOUT_MS} ms`)
    worker.on('error', (error) => fail(`failed (${error.message})`))
    worker.once('exit', (code, signal) => fail(`ended (${signal ?? `status ${code}`}) before it listened`))
    worker.on('message', (message) => {
      if (message !== READY) return
      clearTimeout(timer)
      resolve()
    })
  })
}

/** Starts workers and keeps up their number. Resolves, once all listen, to the function that stops them. */
export async function startWorkers(
  count: number,
  task: Assignment,
  graceMs: number,
  report: (message: string) => void,
): Promise<() => Promise<void>> {
  const living = new Set<Worker>()
  const retries = new Set<NodeJS.Timeout>()
  let stopping = false

  async function start(): Promise<void> {
    const worker = fork(task)
    if (worker.process.pid !== undefined) living.add(worker)
    worker.once('exit', () => living.delete(worker))
    await untilReady(worker)
    worker.once('exit', (code, signal) => {
      replace(`worker ${worker.process.pid} ended (${signal ?? `status ${code}`})`, FIRST_RETRY_MS)
    })
  }

  function replace(reason: string, delayMs: number): void {
    if (stopping) return
    report(`${reason}; starting another`)
    const timer = setTimeout(() => {
      retries.delete(timer)
      start().catch((error: Error) => replace(error.message, Math.min(2 * delayMs, LAST_RETRY_MS)))
    }, delayMs)
    retries.add(timer)
  }

  const signalAll = (signal: NodeJS.Signals): void => {
    for (const worker of living) worker.process.kill(signal)
  }
  const killAll = (): void => signalAll('SIGKILL')

  async function stop(): Promise<void> {
    stopping = true
    for (const timer of retries) clearTimeout(timer)
    const exits = [...living].map((worker) => new Promise((resolve) => worker.once('exit', resolve)))
    signalAll('SIGTERM')
    const deadline = setTimeout(killAll, Math.min(graceMs + EXIT_MS, MAX_DELAY_MS))
    await Promise.all(exits)
    clearTimeout(deadline)
    process.off('exit', killAll)
  }

  // A worker that is busy in a handler would not notice that its parent has gone.
  process.on('exit', killAll)
  try {
    await Promise.all(Array.from({ length: count }, start))
  } catch (error) {
    await stop()
    throw error
  }
  return stop
}
