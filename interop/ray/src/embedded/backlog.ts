import type { Resources } from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import { shapeOf } from './resources.js'
import type { Task } from './task.js'

/** Tasks that are equally deep and need the same resources, so that the first speaks for all. */
export interface Line {
  demand: Resources
  shape: string
  depth: number
  tasks: Queue<Task>
}

/** The tasks that could run and are waiting for resources. */
export class Backlog {
  /** Deepest first: each waiting parent occupies a process, so its children should end before new parents start. */
  #lines: Line[] = []

  add(task: Task): void {
    this.#lineOf(task).tasks.push(task)
  }

  /** Returns tasks to the front, in their order. */
  putBack(tasks: Task[]): void {
    for (const task of tasks.toReversed()) this.#lineOf(task).tasks.unshift(task)
  }

  /** The lines that have a task, most urgent first. */
  lines(): readonly Line[] {
    if (!this.#lines.every(firstOf)) this.#lines = this.#lines.filter(firstOf)
    return this.#lines
  }

  #lineOf({ spec, depth }: Task): Line {
    const demand = spec.resources ?? {}
    const shape = shapeOf(demand)
    let line = this.#lines.find((line) => line.depth === depth && line.shape === shape)
    if (!line) {
      line = { demand, shape, depth, tasks: new Queue() }
      this.#lines = [...this.#lines, line].sort((a, b) => b.depth - a.depth)
    }
    return line
  }
}

/** A cancelled task stays in its line until it comes to the front. */
export function firstOf({ tasks }: Line): Task | undefined {
  while (tasks.peek()?.settled) tasks.shift()
  return tasks.peek()
}
