import type { Block, Notice, Payload } from '../protocol/messages.js'
import type { ObjectTable } from './objects.js'
import type { Store } from './store.js'

/** The account of one client: what it holds and has pinned, so that all of it comes back if it dies. */
export class Peer {
  readonly #objects: ObjectTable
  readonly #store: Store
  readonly #held = new Set<string>()
  readonly #pins = new Map<number, number>()
  #gone = false

  constructor(
    objects: ObjectTable,
    store: Store,
    readonly notify: (notice: Notice) => void,
  ) {
    this.#objects = objects
    this.#store = store
  }

  /** Whether collecting its garbage could free anything. */
  get holdsAnything(): boolean {
    return this.#held.size > 0 || this.#pins.size > 0
  }

  /** Takes over a hold that has been counted already. */
  inherit(id: string): void {
    if (this.#gone || this.#held.has(id)) this.#objects.release(id)
    else this.#held.add(id)
  }

  hold(id: string): void {
    this.#objects.hold(id)
    this.inherit(id)
  }

  release(id: string): void {
    if (this.#held.delete(id)) this.#objects.release(id)
  }

  reserve(length: number): Block {
    return this.#notePin(this.#store.reserve(length))
  }

  /** The payload as this client may read it. */
  lend(payload: Payload): Payload {
    if (!payload.block || this.#gone) return payload
    return { ...payload, block: this.#notePin(this.#store.pin(payload.block.id)) }
  }

  unpin(block: number): void {
    const count = this.#pins.get(block)
    if (count === undefined) return
    if (count > 1) this.#pins.set(block, count - 1)
    else this.#pins.delete(block)
    this.#store.unpin(block)
  }

  /** Only once the process has ended: until then it may still be writing to a block. */
  leave(): void {
    this.#gone = true
    for (const id of this.#held) this.release(id)
    for (const block of this.#pins.keys()) while (this.#pins.has(block)) this.unpin(block)
  }

  #notePin(block: Block): Block {
    this.#pins.set(block.id, (this.#pins.get(block.id) ?? 0) + 1)
    return block
  }
}
