import type { Stats } from '../protocol/backend.js'
import { failed, type Payload, resultIds, type TaskSpec } from '../protocol/messages.js'
import type { ObjectTable } from './objects.js'
import { Stream } from './stream.js'
import { Task, type Venue } from './task.js'

/** Every task that has not ended, and every stream that can still be read. */
export class TaskTable {
  readonly #objects: ObjectTable
  readonly #pending = new Map<string, Task>()
  readonly #streams = new Map<string, Stream>()
  readonly #totals = { finished: 0, failed: 0, retried: 0 }

  constructor(objects: ObjectTable) {
    this.#objects = objects
  }

  get(id: string): Task | undefined {
    return this.#pending.get(id)
  }

  stream(id: string): Stream | undefined {
    return this.#streams.get(id)
  }

  pending(): Task[] {
    return [...this.#pending.values()]
  }

  stats(): Stats['tasks'] {
    return { pending: this.#pending.size, ...this.#totals }
  }

  /** Makes a task and its results, each of which is held once. */
  create(spec: TaskSpec, venue: Venue, args: Payload, onError?: (error: Payload) => void): Task {
    const parent = spec.parent === undefined ? undefined : this.#pending.get(spec.parent)
    const task = new Task(spec, venue, args, this.#objects, (error) => {
      this.#pending.delete(spec.id)
      parent?.children?.delete(task)
      this.#totals[error ? 'failed' : 'finished']++
      this.#totals.retried += task.retries
      if (error) onError?.(error)
    })
    this.#pending.set(spec.id, task)
    if (parent) {
      task.depth = parent.depth + 1
      parent.children ??= new Set()
      if (!spec.creates) parent.children.add(task)
    }

    if (spec.returns === 'streaming') task.stream = this.#openStream(spec.id)
    else for (const id of resultIds(spec)) this.#objects.create(id)
    return task
  }

  /** `id` is that of one of the task's results. */
  cancel(id: string, force: boolean, recursive: boolean): void {
    const task = this.#pending.get(id.split('/')[0])
    if (!task) return
    task.fail(failed('TASK_CANCELLED', `${task.spec.name} was cancelled`))
    task.venue.interrupt(task, force)
    if (recursive) for (const child of task.children ?? []) this.cancel(child.spec.id, force, true)
  }

  #openStream(id: string): Stream {
    const stream = new Stream(id, this.#objects)
    this.#streams.set(id, stream)
    this.#objects.create(id, () => {
      this.#streams.delete(id)
      stream.abandon()
    })
    return stream
  }
}
