import { TensoError } from 'tenso-js'
import { CLAIM, Claim } from './claim.js'
import type { Client } from './client.js'
import { runningTask } from './session.js'

declare const VALUE: unique symbol

/**
 * Stands for a value in the object store, which a task may still be computing. It is no promise: pass it to
 * `get`, or to another task. The value is freed when the last ref to it is released or collected.
 */
export class ObjectRef<Value = unknown> {
  declare readonly [VALUE]?: Value
  /** @internal */
  readonly [CLAIM]: Claim

  /** @internal */
  constructor(
    client: Client,
    readonly id: string,
    granted: boolean,
  ) {
    this[CLAIM] = new Claim(this, client, { id }, granted)
  }

  [Symbol.dispose](): void {
    this[CLAIM].release()
  }

  toString(): string {
    return `ObjectRef(${this.id})`
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString()
  }
}

/**
 * What a remote generator gives: a ref for each value that it yields, as soon as it does. If it throws, the
 * last ref holds the error. Leaving a `for await` early cancels the task.
 */
export class ObjectRefGenerator<Value = unknown> implements AsyncIterableIterator<ObjectRef<Value>> {
  /** @internal */
  readonly [CLAIM]: Claim
  #upcoming: Promise<ObjectRef<Value> | undefined> | undefined
  #upcomingIsReady = false
  #closed = false

  /** @internal */
  constructor(client: Client, id: string) {
    this[CLAIM] = new Claim(this, client, { id }, true)
  }

  /** @internal Whether `next` would resolve without waiting. */
  get ready(): boolean {
    return this.#closed || this.#upcomingIsReady
  }

  /** @internal Fetches the next ref without taking it. */
  peek(): Promise<ObjectRef<Value> | undefined> {
    if (this.#closed) return Promise.resolve(undefined)
    const { client } = this[CLAIM]
    this.#upcoming ??= new Promise((resolve, reject) => {
      client.ask({ op: 'next', id: this[CLAIM].use(client).id }, (answer) => {
        queueMicrotask(() => {
          this.#upcomingIsReady = this.#upcoming !== undefined
        })
        if (answer instanceof TensoError) reject(answer)
        else resolve(typeof answer.value === 'string' ? new ObjectRef(client, answer.value, true) : undefined)
      })
    })
    return this.#upcoming
  }

  async next(): Promise<IteratorResult<ObjectRef<Value>, undefined>> {
    const upcoming = this.peek()
    this.#upcoming = undefined
    this.#upcomingIsReady = false
    const unblock = runningTask()?.block()
    const ref = await upcoming.finally(unblock)
    if (ref) return { done: false, value: ref }
    this.#close()
    return { done: true, value: undefined }
  }

  async return(): Promise<IteratorReturnResult<undefined>> {
    this[Symbol.dispose]()
    return { done: true, value: undefined }
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  [Symbol.dispose](): void {
    const { client, handle } = this[CLAIM]
    if (!this.#closed) client.send({ op: 'cancel', id: handle.id, force: false, recursive: true })
    this.#close()
  }

  #close(): void {
    this.#closed = true
    this[CLAIM].release()
  }
}
