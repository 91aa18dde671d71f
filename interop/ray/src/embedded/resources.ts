import type { Resources } from '../protocol/messages.js'

/** Amounts are counted in whole steps of 0.0001, as in Ray, so that fractions add up exactly. */
const STEPS = 10_000

const toSteps = (amount: number): number => Math.round(amount * STEPS)

/** The logical resources of the machine, and how much of each is free. */
export class ResourceLedger {
  readonly #free = new Map<string, number>()

  constructor(readonly total: Resources) {
    this.give(total)
  }

  get available(): Resources {
    return Object.fromEntries([...this.#free].map(([name, steps]) => [name, Math.max(0, steps) / STEPS]))
  }

  /** Why the demand could not be met even on an idle machine, if so. */
  shortfall(demand: Resources): string | undefined {
    for (const name in demand) {
      const total = Object.hasOwn(this.total, name) ? this.total[name] : 0
      if (toSteps(demand[name]) > toSteps(total))
        return `${demand[name]} ${name}, and ray.init declared ${total}`
    }
    return undefined
  }

  fits(demand: Resources): boolean {
    for (const name in demand) {
      if (demand[name] > 0 && toSteps(demand[name]) > (this.#free.get(name) ?? 0)) return false
    }
    return true
  }

  /** May overdraw: a task that stops waiting takes its CPU back at once. */
  take(demand: Resources): void {
    this.#add(demand, -1)
  }

  give(demand: Resources): void {
    this.#add(demand, 1)
  }

  #add(demand: Resources, sign: number): void {
    for (const name in demand)
      this.#free.set(name, (this.#free.get(name) ?? 0) + sign * toSteps(demand[name]))
  }
}

/** Equal for equal demands. */
export function shapeOf(demand: Resources): string {
  let shape = ''
  for (const name in demand) shape += `${name.length}:${name}=${demand[name]},`
  return shape
}
