import { canMap } from '#memory'
import type { Span, Stats } from '../protocol/backend.js'
import {
  type Block,
  failed,
  isError,
  type Notice,
  type Payload,
  type Question,
  type Request,
  type Resources,
  resultIds,
  type TaskSpec,
} from '../protocol/messages.js'
import { Pressure } from '../protocol/pressure.js'
import { Queue } from '../protocol/queue.js'
import { ActorTable } from './actors.js'
import { ObjectTable } from './objects.js'
import { Peer } from './peer.js'
import { WorkerPool } from './pool.js'
import { ResourceLedger } from './resources.js'
import { Scheduler } from './scheduler.js'
import type { Store } from './store.js'
import type { Task } from './task.js'
import { TaskTable } from './tasks.js'
import type { Done, Host, Worker } from './worker.js'
import type { Launch } from './worker-process.js'

/** The timeline keeps this many of the latest attempts. */
const MAX_SPANS = 20_000
/** An idle process never collects its garbage, so it is asked to once the store has been quiet this long. */
const QUIET_MS = 1000

/** The embedded back end's one place of record. It lives in the driver, and serves it and the workers alike. */
export class Head implements Host {
  readonly pool: WorkerPool
  readonly driver: Peer
  readonly #store: Store
  readonly #objects: ObjectTable
  readonly #tasks: TaskTable
  readonly #actors: ActorTable
  readonly #ledger: ResourceLedger
  readonly #scheduler: Scheduler
  readonly #pressure: Pressure
  readonly #spans = new Queue<Span>()
  #quietTimer: NodeJS.Timeout | undefined
  #bytesWritten = 0
  #closed = false

  constructor(store: Store, resources: Resources, launch: Launch, notifyDriver: (notice: Notice) => void) {
    this.#store = store
    this.#objects = new ObjectTable(store)
    this.#tasks = new TaskTable(this.#objects)
    this.#ledger = new ResourceLedger(resources)
    this.pool = new WorkerPool(Math.ceil(resources.CPU), launch, this, (why) => this.#failUnstarted(why))
    this.#scheduler = new Scheduler(this.#ledger, this.pool)
    this.#actors = new ActorTable(this.#objects, this.#tasks, this.#scheduler, this.pool)
    this.#pressure = new Pressure(store.capacity)
    this.driver = this.openAccount(notifyDriver)
    store.onOrphan = () => {
      this.#quietTimer = this.#quietTimer?.refresh() ?? setTimeout(() => this.collect(), QUIET_MS).unref()
    }
  }

  openAccount(notify: (notice: Notice) => void): Peer {
    return new Peer(this.#objects, this.#store, notify)
  }

  reserve(peer: Peer, length: number): Block {
    if (this.#pressure.callsForCollection(this.#store.bytesHeld, length)) this.collect()
    return peer.reserve(length)
  }

  collect(): void {
    for (const peer of [this.driver, ...[...this.pool.workers].map((worker) => worker.peer)]) {
      if (peer.holdsAnything) peer.notify({ op: 'collect' })
    }
  }

  record(worker: Worker, task: Task, { start, end, payloads }: Done): void {
    this.#spans.push({
      name: task.spec.name,
      pid: worker.process.pid,
      start,
      end,
      failed: payloads.some(isError),
    })
    if (this.#spans.length > MAX_SPANS) this.#spans.shift()
  }

  handle(peer: Peer, request: Request): void {
    if (this.#closed) return
    if ('ticket' in request) {
      const { ticket } = request
      this.#answer(peer, request, (value, payload) =>
        peer.notify({ op: 'answer', ticket, value, payloads: payload && [peer.lend(payload)] }),
      )
      return
    }
    this.#obey(peer, request)
    if (!('payloads' in request)) return
    // Whatever wanted the payloads owns them by now.
    for (const { block, bytes } of request.payloads) {
      this.#bytesWritten += (block ?? bytes)?.length ?? 0
      if (block) peer.unpin(block.id)
    }
  }

  /** The tasks that have not ended. */
  pending(): Task[] {
    return this.#tasks.pending()
  }

  async close(): Promise<void> {
    this.#closed = true
    clearTimeout(this.#quietTimer)
    await this.pool.close()
    this.#store.close()
  }

  #obey(peer: Peer, request: Exclude<Request, { ticket: number }>): void {
    switch (request.op) {
      case 'put':
        this.#objects.create(request.id)
        peer.inherit(request.id)
        this.#objects.fulfil(request.id, request.payloads[0])
        break
      case 'submit':
        this.#submit(peer, request.task, request.payloads[0])
        break
      case 'yield':
        this.#tasks.get(request.id)?.stream?.add(request.payloads[0], request.index)
        break
      case 'hold':
        peer.hold(request.id)
        break
      case 'release':
        peer.release(request.id)
        break
      case 'unpin':
        peer.unpin(request.block)
        break
      case 'cancel':
        this.#tasks.cancel(request.id, request.force, request.recursive)
        break
      case 'kill':
        if (request.restart) this.#actors.get(request.id)?.crash()
        else this.#actors.get(request.id)?.die('it was killed by ray.kill')
        break
    }
  }

  #answer(peer: Peer, question: Question, answer: (value?: unknown, payload?: Payload) => void): void {
    switch (question.op) {
      case 'get':
        this.#objects.whenReady(question.id, (payload) => answer(undefined, payload))
        break
      case 'watch':
        this.#objects.whenReady(question.id, () => answer())
        break
      case 'next': {
        const stream = this.#tasks.stream(question.id)
        if (!stream) answer()
        stream?.take((id) => {
          if (id !== undefined) peer.inherit(id)
          answer(id)
        })
        break
      }
      case 'findActor':
        answer(this.#actors.find(question.name))
        break
      case 'stats':
        answer(this.#stats())
        break
      case 'timeline':
        answer(this.#spans.toArray())
        break
      case 'sync':
        answer()
        break
    }
  }

  #submit(peer: Peer, spec: TaskSpec, args: Payload): void {
    const shortfall = spec.resources && this.#ledger.shortfall(spec.resources)
    const refusal = shortfall ? failed('TASK_UNSCHEDULABLE', `${spec.name} needs ${shortfall}`) : undefined
    if (spec.creates) {
      this.#actors.create(spec, args, refusal)
      peer.inherit(spec.id)
      return
    }
    const actor = spec.actor === undefined ? undefined : this.#actors.get(spec.actor)
    const task = this.#tasks.create(spec, actor ?? this.#scheduler, args)
    for (const id of resultIds(spec)) peer.inherit(id)
    if (refusal) task.fail(refusal)
    else if (spec.actor !== undefined && !actor)
      task.fail(failed('ACTOR_DIED', `The actor of ${spec.name} has ended`))
    actor?.admit(task, peer)
    task.awaitInputs()
  }

  /** Every task that needs a new process fails at once, so that the fault is met once and not for ever. */
  #failUnstarted(why: string): void {
    const error = failed('WORKER_START_FAILED', `A worker could not start: ${why}`)
    const running = new Set(
      [...this.pool.workers].flatMap((worker) => (worker.hasStarted ? worker.tasks : [])),
    )
    for (const task of this.pending()) {
      if (task.runnable && task.spec.code && !running.has(task)) task.fail(error)
    }
  }

  #stats(): Stats {
    const { total, available } = this.#ledger
    return {
      backend: 'embedded',
      cpus: total.CPU,
      resources: { total: { ...total }, available },
      zeroCopy: canMap(),
      workers: [...this.pool.workers].map(({ process: { pid }, actor }) =>
        actor ? { pid, actor } : { pid },
      ),
      tasks: this.#tasks.stats(),
      store: { ...this.#store.stats(), objects: this.#objects.size, bytesWritten: this.#bytesWritten },
    }
  }
}
