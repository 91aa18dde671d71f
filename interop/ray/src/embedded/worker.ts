import type { Block, Notice, Report, Request } from '../protocol/messages.js'
import type { Peer } from './peer.js'
import type { Task } from './task.js'
import { type Exit, type Launch, WorkerProcess } from './worker-process.js'

export type Done = Extract<Report, { op: 'done' }>

export interface Loss {
  description: string
  /** Tasks that it may have begun. */
  started: Task[]
  untouched: Task[]
}

/** Who gives a worker its tasks: the scheduler, or an actor. */
export interface Employer {
  done(worker: Worker, task: Task, report: Done): void
  blocked(worker: Worker, blocked: boolean): void
  lost(worker: Worker, loss: Loss): void
}

/** What a worker needs from the rest of the back end. */
export interface Host {
  openAccount(notify: (notice: Notice) => void): Peer
  handle(peer: Peer, request: Request): void
  reserve(peer: Peer, length: number): Block
  record(worker: Worker, task: Task, report: Done): void
}

/** A worker process, with the tasks that it has been sent and has not answered. */
export class Worker {
  employer: Employer | undefined
  /** The class of the actor that it runs. */
  actor: string | undefined
  /** In the order in which they were sent. */
  readonly tasks: Task[] = []
  readonly process: WorkerProcess
  readonly peer: Peer
  /** Resolves when the program is up, and never if it dies first. */
  readonly started: Promise<void>
  hasStarted = false
  /** Whether it has run anybody's code. */
  used = false
  readonly #host: Host
  #nextTurn = 0
  #label = 'worker'
  #announceStart = (): void => {}

  constructor(clientId: string, launch: Launch, host: Host) {
    this.#host = host
    this.process = new WorkerProcess(clientId, launch, {
      request: (request) => this.#receive(request),
      reserve: (length) => host.reserve(this.peer, length),
      label: () => this.actor ?? this.tasks[0]?.spec.name ?? this.#label,
    })
    this.peer = host.openAccount((notice) => this.process.channel.send(notice))
    this.started = new Promise((resolve) => {
      this.#announceStart = resolve
    })
  }

  /** Whether a task sent behind others can be taken back. */
  get canRecall(): boolean {
    return this.process.turnstile !== undefined
  }

  assign(task: Task): void {
    const { channel } = this.process
    const payloads = task.payloads().map((payload) => this.peer.lend(payload))
    channel.send({ op: 'run', task: task.spec, turn: this.#nextTurn, payloads })
    this.#nextTurn = (this.#nextTurn + 1) | 0
    this.used = true
    if (this.tasks.push(task) > 1) return
    // It starts now, even if the driver goes on computing.
    channel.flush()
    this.process.keepAlive(true)
  }

  /** Takes back the tasks that it has not begun. */
  recall(): Task[] {
    const count = this.process.turnstile?.skipTo(this.#nextTurn) ?? 0
    const recalled = this.tasks.splice(this.tasks.length - count)
    if (this.tasks.length === 0) this.process.keepAlive(false)
    return recalled
  }

  /** Settles its affairs, after its process has ended. */
  bury({ description }: Exit): void {
    const untouched = this.hasStarted ? this.recall() : this.tasks.splice(0)
    this.employer?.lost(this, { description, started: this.tasks.splice(0), untouched })
    this.peer.leave()
  }

  #receive(request: Request): void {
    if (request.op === 'done') this.#finish(request)
    else if (request.op === 'blocked') this.employer?.blocked(this, request.blocked)
    else if (request.op === 'started') {
      this.hasStarted = true
      this.#announceStart()
    }
    this.#host.handle(this.peer, request)
  }

  #finish(report: Done): void {
    const index = this.tasks.findIndex((task) => task.spec.id === report.id)
    const [task] = this.tasks.splice(index, 1)
    this.#label = task.spec.name
    if (this.tasks.length === 0) this.process.keepAlive(false)
    this.#host.record(this, task, report)
    this.employer?.done(this, task, report)
  }
}
