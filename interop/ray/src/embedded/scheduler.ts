import { failed, type Resources } from '../protocol/messages.js'
import { Backlog, firstOf, type Line } from './backlog.js'
import type { WorkerPool } from './pool.js'
import type { ResourceLedger } from './resources.js'
import type { Task, Venue } from './task.js'
import type { Done, Employer, Loss, Worker } from './worker.js'

/** A worker whose last task was quicker than this is sent tasks ahead, so that it never waits for the driver. */
const QUICK_TASK_MS = 2
export const MAX_TASKS_AHEAD = 64
/** How long a cancelled task has to heed its signal before its worker is killed. */
const CANCEL_GRACE_MS = 200

/** The resources that a worker holds while it has tasks. */
interface Lease {
  line: Line
  quick: boolean
  /** Its task is waiting for others, and has lent them its CPU. */
  blocked: boolean
  /** It is being killed, and must get no more tasks. */
  doomed: boolean
}

/** An actor's claim on resources, which it keeps for life. */
export interface Placement {
  demand: Resources
  grant(): void
}

const cpuOf = ({ line }: Lease): Resources => ({ CPU: line.demand.CPU ?? 0 })

/** Runs plain tasks on the pool's workers, as resources allow. */
export class Scheduler implements Venue, Employer {
  readonly #ledger: ResourceLedger
  readonly #pool: WorkerPool
  readonly #backlog = new Backlog()
  readonly #leases = new Map<Worker, Lease>()
  readonly #placements = new Set<Placement>()
  #dispatching = false
  #stale = false

  constructor(ledger: ResourceLedger, pool: WorkerPool) {
    this.#ledger = ledger
    this.#pool = pool
  }

  review(task: Task): void {
    if (!task.runnable) return
    this.#backlog.add(task)
    this.#dispatch()
  }

  place(placement: Placement): void {
    this.#placements.add(placement)
    this.#dispatch()
  }

  /** Withdraws a claim, or frees what was granted to it. */
  unplace(placement: Placement): void {
    if (!this.#placements.delete(placement)) this.#ledger.give(placement.demand)
    this.#dispatch()
  }

  interrupt(task: Task, force: boolean): void {
    for (const [worker, lease] of this.#leases) {
      if (!worker.tasks.includes(task)) continue
      lease.quick = false
      this.#recall(worker, lease)
      if (!worker.tasks.includes(task)) break
      const kill = (): void => {
        if (!worker.tasks.includes(task)) return
        lease.doomed = true
        worker.process.kill()
      }
      worker.peer.notify({ op: 'interrupt', id: task.spec.id })
      if (force) kill()
      else setTimeout(kill, CANCEL_GRACE_MS).unref()
    }
    this.#dispatch()
  }

  done(worker: Worker, task: Task, report: Done): void {
    const lease = this.#leases.get(worker) as Lease
    lease.quick = report.end - report.start < QUICK_TASK_MS
    this.#setBlocked(lease, false)
    if (worker.tasks.length === 0) this.#dismiss(worker, lease)
    if (report.retry && task.spendRetry()) this.#backlog.putBack([task])
    else task.finish(report.payloads)
    this.#dispatch(lease.quick)
  }

  blocked(worker: Worker, blocked: boolean): void {
    const lease = this.#leases.get(worker) as Lease
    this.#setBlocked(lease, blocked)
    if (blocked) this.#recall(worker, lease)
    this.#dispatch()
  }

  lost(worker: Worker, { description, started, untouched }: Loss): void {
    const lease = this.#leases.get(worker)
    if (lease) this.#endLease(worker, lease)
    this.#backlog.putBack(untouched)
    for (const task of started) {
      const attempts = task.retries > 0 ? ` on attempt ${task.retries + 1}` : ''
      if (task.spendRetry()) this.#backlog.putBack([task])
      else task.fail(failed('WORKER_CRASHED', `${task.spec.name} failed${attempts}: its ${description}`))
    }
    this.#dispatch()
  }

  /** Starting a task can end others, which calls back here; such a call only asks for another pass. */
  #dispatch(quick = false): void {
    this.#stale = true
    if (this.#dispatching) return
    this.#dispatching = true
    try {
      while (this.#stale) {
        this.#stale = false
        this.#grantPlacements()
        this.#startTasks(quick)
        if (this.#takeBackForIdleResources()) this.#stale = true
      }
      this.#sendAhead()
    } finally {
      this.#dispatching = false
    }
  }

  #grantPlacements(): void {
    for (const placement of this.#placements) {
      if (!this.#ledger.fits(placement.demand)) continue
      this.#placements.delete(placement)
      this.#ledger.take(placement.demand)
      placement.grant()
    }
  }

  #startTasks(quick: boolean): void {
    for (const line of this.#backlog.lines()) {
      while (firstOf(line) && this.#ledger.fits(line.demand)) {
        const worker = this.#pool.take()
        if (!worker) return
        this.#ledger.take(line.demand)
        this.#leases.set(worker, { line, quick: quick && worker.used, blocked: false, doomed: false })
        worker.employer = this
        worker.assign(line.tasks.shift() as Task)
      }
    }
  }

  /** No task may wait behind another while resources to run it lie idle. */
  #takeBackForIdleResources(): boolean {
    for (const [worker, lease] of this.#leases) {
      if (worker.tasks.length > 1 && this.#ledger.fits(lease.line.demand) && this.#recall(worker, lease))
        return true
    }
    return false
  }

  /** Only while one kind of task is waiting: a lease that is never returned would starve the others. */
  #sendAhead(): void {
    const lines = this.#backlog.lines()
    if (lines.length !== 1 || this.#placements.size > 0) return
    const [line] = lines
    for (const [worker, lease] of this.#leases) {
      const eager = lease.quick && !lease.blocked && !lease.doomed && worker.canRecall
      if (!eager || lease.line.shape !== line.shape || worker.tasks.length > MAX_TASKS_AHEAD / 2) continue
      let share = Math.min(
        MAX_TASKS_AHEAD - worker.tasks.length,
        Math.ceil(line.tasks.length / this.#leases.size),
      )
      while (share-- > 0 && firstOf(line)?.isLight) worker.assign(line.tasks.shift() as Task)
    }
  }

  #recall(worker: Worker, lease: Lease): boolean {
    const recalled = worker.recall()
    this.#backlog.putBack(recalled)
    if (worker.tasks.length === 0) this.#dismiss(worker, lease)
    return recalled.length > 0
  }

  #setBlocked(lease: Lease, blocked: boolean): void {
    if (lease.blocked === blocked) return
    lease.blocked = blocked
    if (blocked) this.#ledger.give(cpuOf(lease))
    else this.#ledger.take(cpuOf(lease))
  }

  #endLease(worker: Worker, lease: Lease): void {
    this.#setBlocked(lease, false)
    this.#ledger.give(lease.line.demand)
    this.#leases.delete(worker)
    worker.employer = undefined
  }

  #dismiss(worker: Worker, lease: Lease): void {
    this.#endLease(worker, lease)
    if (!lease.doomed) this.#pool.giveBack(worker)
  }
}
