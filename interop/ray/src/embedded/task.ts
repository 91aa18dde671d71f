import { isError, type Payload, resultIds, type TaskSpec } from '../protocol/messages.js'
import type { ObjectTable } from './objects.js'
import type { Stream } from './stream.js'

/** Where a task waits for its turn and runs: the scheduler, or an actor. */
export interface Venue {
  /** Its inputs have arrived, or it has ended before it could run. */
  review(task: Task): void
  /** It has been cancelled, and may be running. */
  interrupt(task: Task, force: boolean): void
}

/** One call, from its submission to its results, over however many attempts. */
export class Task {
  settled = false
  /** How many tasks lie between it and the driver. */
  depth = 0
  retries = 0
  children: Set<Task> | undefined
  stream: Stream | undefined
  readonly #args: Payload
  readonly #objects: ObjectTable
  readonly #onSettled: (error: Payload | undefined) => void
  #missingInputs = 0

  constructor(
    readonly spec: TaskSpec,
    readonly venue: Venue,
    args: Payload,
    objects: ObjectTable,
    onSettled: (error: Payload | undefined) => void,
  ) {
    this.#args = args
    this.#objects = objects
    this.#onSettled = onSettled
    this.#missingInputs = (spec.inputs?.length ?? 0) + 1
    objects.keep(args)
    if (spec.actor) objects.hold(spec.actor)
    if (spec.inputs) for (const { id } of spec.inputs) objects.hold(id)
  }

  get runnable(): boolean {
    return !this.settled && this.#missingInputs === 0
  }

  /** Whether sending it early would pin no room in the store. */
  get isLight(): boolean {
    return this.payloads().every((payload) => !payload.block)
  }

  /** Tells the venue when every input is ready. An input that failed fails the task. */
  awaitInputs(): void {
    const arrived = (input: Payload): void => {
      if (isError(input)) this.fail(input)
      else if (--this.#missingInputs === 0 && !this.settled) this.venue.review(this)
    }
    if (this.spec.inputs) for (const { id } of this.spec.inputs) this.#objects.whenReady(id, arrived)
    arrived(this.#args)
  }

  payloads(): Payload[] {
    const { inputs } = this.spec
    return inputs ? [this.#args, ...inputs.map(({ id }) => this.#objects.payloadOf(id))] : [this.#args]
  }

  /** Counts a retry, if one is left. */
  spendRetry(limit = this.spec.maxRetries ?? 0): boolean {
    if (this.settled || (limit >= 0 && this.retries >= limit)) return false
    this.retries++
    return true
  }

  /** Ends it with what a worker reported: its results, or one error. */
  finish(results: Payload[]): void {
    if (results.length > 0 && isError(results[0])) this.fail(results[0])
    else this.#settle(results, undefined)
  }

  fail(error: Payload): void {
    if (this.settled) return
    this.#settle([], error)
    this.venue.review(this)
  }

  #settle(results: Payload[], error: Payload | undefined): void {
    if (this.settled) return
    this.settled = true
    const { spec, stream } = this
    const objects = this.#objects
    this.#onSettled(error)

    if (stream) {
      if (error) stream.add(error)
      stream.end()
    } else for (const [index, id] of resultIds(spec).entries()) objects.fulfil(id, error ?? results[index])

    objects.drop(this.#args)
    if (spec.inputs) for (const { id } of spec.inputs) objects.release(id)
    if (spec.actor) objects.release(spec.actor)
  }
}
