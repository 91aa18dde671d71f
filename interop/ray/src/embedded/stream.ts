import type { Payload } from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import type { ObjectTable } from './objects.js'

type Reader = (id: string | undefined) => void

/** The objects that a generator has yielded and its caller has not taken yet. */
export class Stream {
  readonly #id: string
  readonly #objects: ObjectTable
  readonly #untaken = new Queue<string>()
  readonly #readers = new Queue<Reader>()
  #count = 0
  #ended = false

  constructor(id: string, objects: ObjectTable) {
    this.#id = id
    this.#objects = objects
  }

  /** A retried generator starts again from 0; what it had yielded before is not repeated. */
  add(payload: Payload, index = this.#count): void {
    if (this.#ended || index < this.#count) return
    const id = `${this.#id}/${this.#count++}`
    this.#objects.create(id)
    this.#objects.fulfil(id, payload)
    const reader = this.#readers.shift()
    if (reader) reader(id)
    else this.#untaken.push(id)
  }

  /** The reader inherits the hold on the object. */
  take(reader: Reader): void {
    if (this.#untaken.length > 0 || this.#ended) reader(this.#untaken.shift())
    else this.#readers.push(reader)
  }

  end(): void {
    this.#ended = true
    for (const reader of this.#readers.drain()) reader(undefined)
  }

  abandon(): void {
    this.end()
    for (const id of this.#untaken.drain()) this.#objects.release(id)
  }
}
