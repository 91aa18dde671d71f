import { type Host, Worker } from './worker.js'
import type { Exit, Launch } from './worker-process.js'

/** How long a worker beyond one per CPU may stay idle. Nested tasks make such workers. */
const SURPLUS_IDLE_MS = 2000
/** A worker killed while it starts proves nothing about the next, unless that keeps happening. */
const MAX_KILLED_STARTS = 20

/** Starts worker processes, keeps the idle ones, and ends them all. */
export class WorkerPool {
  readonly workers = new Set<Worker>()
  /** The most recently used is last. */
  readonly #idle: Worker[] = []
  readonly #size: number
  readonly #launch: Launch
  readonly #host: Host
  readonly #onStartFailure: (description: string) => void
  #launched = 0
  #killedStarts = 0
  #trimTimer: NodeJS.Timeout | undefined

  constructor(size: number, launch: Launch, host: Host, onStartFailure: (description: string) => void) {
    this.#size = size
    this.#launch = launch
    this.#host = host
    this.#onStartFailure = onStartFailure
  }

  /** Undefined if no process could be started, which has then been reported. */
  take(): Worker | undefined {
    return this.#idle.pop() ?? this.start()
  }

  /** A worker in which no task has left any state. */
  takeUnused(): Worker | undefined {
    const index = this.#idle.findIndex((worker) => !worker.used)
    return index < 0 ? this.start() : this.#idle.splice(index, 1)[0]
  }

  giveBack(worker: Worker): void {
    worker.employer = undefined
    if (this.#idle.push(worker) <= this.#size) return
    this.#trimTimer ??= setTimeout(() => {
      this.#trimTimer = undefined
      for (const surplus of this.#idle.splice(0, this.#idle.length - this.#size)) surplus.process.stop()
    }, SURPLUS_IDLE_MS).unref()
  }

  start(): Worker | undefined {
    try {
      const worker = new Worker(`w${++this.#launched}`, this.#launch, this.#host)
      this.workers.add(worker)
      worker.process.exited.then((exit) => this.#remove(worker, exit))
      return worker
    } catch (error) {
      this.#onStartFailure((error as Error).message)
      return undefined
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#trimTimer)
    const workers = [...this.workers]
    this.workers.clear()
    for (const { process, tasks, hasStarted } of workers) {
      process.keepAlive(true)
      if (tasks.length > 0 || !hasStarted) process.kill()
      else process.stop()
    }
    await Promise.all(workers.map(({ process }) => process.exited))
  }

  #remove(worker: Worker, exit: Exit): void {
    if (!this.workers.delete(worker)) return
    const index = this.#idle.indexOf(worker)
    if (index >= 0) this.#idle.splice(index, 1)

    this.#killedStarts = worker.hasStarted ? 0 : this.#killedStarts + 1
    const hopeless = !worker.hasStarted && (!exit.killed || this.#killedStarts > MAX_KILLED_STARTS)
    if (hopeless && worker.tasks.some((task) => !task.settled)) this.#onStartFailure(exit.description)
    worker.bury(exit)
  }
}
