import { failed, type Payload } from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import type { Store } from './store.js'

type Waiter = (payload: Payload) => void

interface Entry {
  /** The clients, tasks and payloads that can reach it. */
  holds: number
  payload: Payload | undefined
  waiters: Waiter[] | undefined
  onFree: (() => void) | undefined
}

const LOST = failed('OBJECT_LOST', 'The object has been freed')

/** Every object by id, ready or not, with its reference count. Actors and streams are counted here too. */
export class ObjectTable {
  readonly #entries = new Map<string, Entry>()
  readonly #store: Store
  readonly #chores = new Queue<() => void>()
  #busy = false

  constructor(store: Store) {
    this.#store = store
  }

  get size(): number {
    return this.#entries.size
  }

  /** A pending object, held once. */
  create(id: string, onFree?: () => void): void {
    this.#entries.set(id, { holds: 1, payload: undefined, waiters: undefined, onFree })
  }

  hold(id: string): void {
    const entry = this.#entries.get(id)
    if (entry) entry.holds++
  }

  release(id: string): void {
    const entry = this.#entries.get(id)
    if (!entry || --entry.holds > 0) return
    this.#entries.delete(id)
    this.#inTurn(() => {
      if (entry.payload) this.drop(entry.payload)
      for (const waiter of entry.waiters ?? []) waiter(LOST)
      entry.onFree?.()
    })
  }

  /** Keeps alive all that a payload consists of and refers to, until `drop`. */
  keep({ block, handles }: Payload): void {
    if (block) this.#store.own(block.id)
    if (handles) for (const { id } of handles) this.hold(id)
  }

  drop({ block, handles }: Payload): void {
    if (block) this.#store.disown(block.id)
    if (handles) for (const { id } of handles) this.release(id)
  }

  /** Gives a pending object its value, unless nobody wants it any more. */
  fulfil(id: string, payload: Payload): void {
    const entry = this.#entries.get(id)
    if (!entry || entry.payload) return
    this.keep(payload)
    entry.payload = payload
    const { waiters } = entry
    if (!waiters) return
    entry.waiters = undefined
    entry.holds++
    this.#inTurn(() => {
      for (const waiter of waiters) waiter(payload)
      this.release(id)
    })
  }

  /** The value of an object that is ready. */
  payloadOf(id: string): Payload {
    return this.#entries.get(id)?.payload ?? LOST
  }

  whenReady(id: string, waiter: Waiter): void {
    const entry = this.#entries.get(id)
    if (!entry || entry.payload) waiter(this.payloadOf(id))
    else if (entry.waiters) entry.waiters.push(waiter)
    else entry.waiters = [waiter]
  }

  /** A failure or a release can run down a chain of any length, so it does so in a loop, not on the stack. */
  #inTurn(chore: () => void): void {
    this.#chores.push(chore)
    if (this.#busy) return
    this.#busy = true
    try {
      while (this.#chores.length > 0) this.#chores.shift()?.()
    } finally {
      this.#busy = false
    }
  }
}
