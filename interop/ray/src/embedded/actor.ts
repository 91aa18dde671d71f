import { type ActorSettings, failed, isError, type Payload, type TaskSpec } from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import type { Peer } from './peer.js'
import type { WorkerPool } from './pool.js'
import { MAX_TASKS_AHEAD, type Placement, type Scheduler } from './scheduler.js'
import type { Task, Venue } from './task.js'
import type { Done, Employer, Loss, Worker } from './worker.js'

export interface ActorSurroundings {
  scheduler: Scheduler
  pool: WorkerPool
  /** Submits the constructor's call once more. */
  construct(actor: Actor): Task
  /** It has ended for good. */
  ended(actor: Actor): void
}

/** An actor's life: its process, its restarts, and the order of its calls. */
export class Actor implements Venue, Employer {
  readonly settings: ActorSettings
  readonly #around: ActorSurroundings
  readonly #placement: Placement
  /** Calls by caller. One that waits for an argument holds up that caller's later calls, and no other's. */
  readonly #waiting = new Map<Peer, Queue<Task>>()
  readonly #callers = new WeakMap<Task, Peer>()
  readonly #ready = new Queue<Task>()
  #constructorCall: Task | undefined
  #worker: Worker | undefined
  #placed = false
  #constructed = false
  #restarts = 0
  #death: Payload | undefined

  constructor(
    readonly spec: TaskSpec,
    around: ActorSurroundings,
  ) {
    this.settings = spec.creates as ActorSettings
    this.#around = around
    this.#placement = { demand: spec.resources ?? {}, grant: () => this.#launch() }
  }

  /** Runs the constructor, in a new process, as soon as its arguments and resources are there. */
  start(): void {
    this.#constructorCall = this.#around.construct(this)
    this.#constructorCall.awaitInputs()
  }

  /** Gives a call its place in the order, before its inputs are ready. */
  admit(task: Task, caller: Peer): void {
    if (this.#death) {
      task.fail(this.#death)
      return
    }
    const queue = this.#waiting.get(caller) ?? new Queue()
    queue.push(task)
    this.#waiting.set(caller, queue)
    this.#callers.set(task, caller)
  }

  review(task: Task): void {
    if (task === this.#constructorCall) this.#reviewConstructor(task)
    const caller = this.#callers.get(task)
    const queue = caller && this.#waiting.get(caller)
    if (!caller || !queue) return
    while (queue.peek()?.runnable || queue.peek()?.settled) this.#ready.push(queue.shift() as Task)
    if (queue.length === 0) this.#waiting.delete(caller)
    this.#feed()
  }

  /** A running call only gets its signal: killing the process would lose the actor's state. */
  interrupt(task: Task): void {
    const worker = this.#worker
    if (!worker?.tasks.includes(task)) return
    this.#putBack(worker.recall())
    worker.peer.notify({ op: 'interrupt', id: task.spec.id })
    this.#feed()
  }

  done(_worker: Worker, task: Task, report: Done): void {
    if (report.retry && task.spendRetry(this.#retriesOf(task))) this.#ready.unshift(task)
    else {
      if (task === this.#constructorCall) this.#constructed = !report.payloads.some(isError)
      task.finish(report.payloads)
    }
    this.#feed()
  }

  /** An actor keeps its resources while it waits, as in Ray. */
  blocked(): void {}

  lost(_worker: Worker, { description, started, untouched }: Loss): void {
    const { className, maxRestarts } = this.settings
    this.#worker = undefined
    this.#constructed = false
    if (this.#death) return
    if (untouched.includes(this.#constructorCall as Task)) {
      this.#launch()
      return
    }

    const calls = started.filter((task) => task !== this.#constructorCall)
    this.#putBack(untouched)
    if (maxRestarts >= 0 && this.#restarts++ >= maxRestarts) {
      this.#putBack(calls)
      this.die(`its ${description}`)
      return
    }
    const retried = calls.filter((task) => task.spendRetry(this.#retriesOf(task)))
    this.#putBack(retried)
    const unavailable = failed(
      'ACTOR_UNAVAILABLE',
      `The actor ${className} is restarting: its ${description}`,
    )
    for (const task of calls) if (!retried.includes(task)) task.fail(unavailable)
    if (this.#death) return
    if (this.#constructorCall?.settled) this.start()
    else this.#launch()
  }

  /** Ends its process as a crash would, so that it restarts if it may. */
  crash(): void {
    this.#constructed = false
    this.#worker?.process.kill()
    // It would otherwise be possible for the driver to exit before the restart, with calls waiting.
    this.#worker?.process.keepAlive(true)
  }

  die(reason: string, gently = false): void {
    this.dieOf(failed('ACTOR_DIED', `The actor ${this.settings.className} died: ${reason}`), gently)
  }

  /** Ends it for good. Every call, now and later, fails with `error`. */
  dieOf(error: Payload, gently = false): void {
    if (this.#death) return
    this.#death = error
    const worker = this.#worker
    if (gently && worker?.tasks.length === 0 && worker.hasStarted) worker.process.stop()
    else worker?.process.kill()

    const waiting = [...this.#waiting.values()].flatMap((queue) => [...queue.drain()])
    const calls = [this.#constructorCall, ...(worker?.tasks ?? []), ...this.#ready.drain(), ...waiting]
    for (const task of calls) task?.fail(error)
    if (this.#placed) this.#around.scheduler.unplace(this.#placement)
    this.#around.ended(this)
  }

  #reviewConstructor(call: Task): void {
    if (!call.runnable) return
    if (this.#placed) this.#launch()
    else {
      this.#placed = true
      this.#around.scheduler.place(this.#placement)
    }
  }

  #launch(): void {
    this.#worker = this.#around.pool.takeUnused()
    if (!this.#worker) return
    this.#worker.employer = this
    this.#worker.actor = this.settings.className
    this.#worker.assign(this.#constructorCall as Task)
  }

  #feed(): void {
    const worker = this.#worker
    if (!worker || !this.#constructed || this.#death) return
    for (let task = this.#ready.peek(); task; task = this.#ready.peek()) {
      if (!task.settled && worker.tasks.length >= this.#windowFor(task, worker)) return
      this.#ready.shift()
      if (!task.settled) worker.assign(task)
    }
  }

  /** How many calls the worker may have at once. A call that may be retried must not be overtaken. */
  #windowFor(task: Task, worker: Worker): number {
    const { maxConcurrency } = this.settings
    if (!worker.canRecall || worker.tasks.at(-1)?.spec.retryExceptions) return maxConcurrency
    return maxConcurrency + (task.isLight ? MAX_TASKS_AHEAD : 1)
  }

  #putBack(tasks: Task[]): void {
    for (const task of tasks.toReversed()) this.#ready.unshift(task)
  }

  #retriesOf(task: Task): number {
    return task.spec.maxRetries ?? this.settings.maxTaskRetries
  }
}
