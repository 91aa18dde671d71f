import type { Client } from '../api/client.js'
import type { RunningTask } from '../api/session.js'
import { TaskCancelledError } from '../protocol/errors.js'
import type { TaskSpec } from '../protocol/messages.js'

/** A wait shorter than this, such as for an object that is ready, is not worth lending the CPU for. */
const BRIEF_WAIT_MS = 1

/** The state of one task while it runs. */
export class Context implements RunningTask {
  readonly id: string
  readonly name: string
  readonly #client: Client
  #controller: AbortController | undefined
  #waits = 0
  #timer: NodeJS.Timeout | undefined
  #blocked = false
  #ended = false

  constructor(client: Client, { id, name }: TaskSpec) {
    this.#client = client
    this.id = id
    this.name = name
  }

  get cancelled(): boolean {
    return this.#controller?.signal.aborted ?? false
  }

  signal(): AbortSignal {
    this.#controller ??= new AbortController()
    return this.#controller.signal
  }

  cancel(): void {
    this.signal()
    this.#controller?.abort(new TaskCancelledError('TASK_CANCELLED', `${this.name} was cancelled`))
  }

  block(): () => void {
    if (this.#waits++ === 0) this.#timer = setTimeout(() => this.#setBlocked(true), BRIEF_WAIT_MS)
    return () => {
      if (--this.#waits > 0) return
      clearTimeout(this.#timer)
      this.#setBlocked(false)
    }
  }

  /** Waits that it leaves behind must not be taken for the next task's. */
  end(): void {
    this.#ended = true
  }

  #setBlocked(blocked: boolean): void {
    if (this.#ended || this.#blocked === blocked) return
    this.#blocked = blocked
    this.#client.send({ op: 'blocked', blocked })
  }
}
