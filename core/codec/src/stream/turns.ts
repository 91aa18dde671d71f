import { abortable, checkSignal } from './failures.js'

/** Lets calls use one stream or descriptor one at a time, in the order in which they were made. */
export class Turns {
  private last: Promise<void> | undefined

  /** Whether no call is running or waiting. */
  get idle(): boolean {
    return this.last === undefined
  }

  /** Runs `task` after all earlier ones, and never before the current synchronous code has ended. */
  async run<T>(signal: AbortSignal | undefined, task: () => T | Promise<T>): Promise<T> {
    const earlier = this.last
    let finish!: () => void
    const mine = new Promise<void>((resolve) => {
      finish = resolve
    })
    this.last = mine
    const leave = () => {
      if (this.last === mine) this.last = undefined
      finish()
    }
    try {
      await (earlier && abortable(earlier, signal))
    } catch (error) {
      // Those behind an aborted call still wait for those before it.
      earlier?.then(leave)
      throw error
    }
    try {
      checkSignal(signal)
      return await task()
    } finally {
      leave()
    }
  }
}
