import { setImmediate as nextTurn } from 'node:timers/promises'
import { TensoError } from 'tenso-js'
import type { Backend } from '../protocol/backend.js'
import { errorOf } from '../protocol/errors.js'
import {
  type Answer,
  failed,
  type Notice,
  type Payload,
  type Question,
  type Request,
} from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import { collectSoon } from './collect.js'

/** The event loop gets a turn after this much work; the least that one call counts for is a thousandth. */
const BYTES_PER_TURN = 2 ** 20

/** What this process knows of an id that it holds. */
export interface Holding {
  count: number
  ready: boolean
  /** Present once the back end has been asked to say when the object is ready. */
  watchers: Set<() => void> | undefined
}

/** Gets the answer, or the reason why there will be none. */
export type AnswerCallback = (answer: Answer | TensoError) => void

/** A request's place in the order, which is taken before the request can be made. */
interface Place {
  request?: Request
}

/** One process's connection to the back end: its ids, what it holds, and the questions that it has asked. */
export class Client {
  /** Set by whoever connects, before any use. */
  backend!: Backend
  #ended: TensoError | undefined
  readonly #name: string
  readonly #holdings = new Map<string, Holding>()
  readonly #questions = new Map<number, AnswerCallback>()
  readonly #heldBack = new Queue<Place>()
  #lastId = 0
  #lastTicket = 0
  #bytesThisTurn = 0

  constructor(name: string) {
    this.#name = name
  }

  /** Why this connection is over, if it is. */
  get ended(): TensoError | undefined {
    return this.#ended
  }

  newId(): string {
    return `${this.#name}.${(++this.#lastId).toString(36)}`
  }

  send(request: Request): void {
    if (this.#heldBack.length > 0) this.#heldBack.push({ request })
    else if (!this.#ended) this.backend.send(request)
  }

  /**
   * Sends the request that carries a payload. While the payload is still being made, later requests wait behind
   * it. If it cannot be made, the failure is sent in its place.
   */
  sendWith(payload: Payload | Promise<Payload>, carrying: (payloads: [Payload]) => Request): void {
    if (!(payload instanceof Promise)) {
      this.send(carrying([payload]))
      return
    }
    const place: Place = {}
    this.#heldBack.push(place)
    payload
      .catch((error: TensoError) => failed(error.code, error.message))
      .then((made) => {
        place.request = carrying([made])
        while (this.#heldBack.peek()?.request) {
          const { request } = this.#heldBack.shift() as Required<Place>
          if (!this.#ended) this.backend.send(request)
        }
      })
  }

  /** Counts one more user of an id. Unless `granted`, the back end is told of the first. */
  hold(id: string, granted: boolean): Holding {
    let holding = this.#holdings.get(id)
    if (holding) holding.count++
    else {
      holding = { count: 1, ready: false, watchers: undefined }
      this.#holdings.set(id, holding)
      if (!granted) this.send({ op: 'hold', id })
    }
    return holding
  }

  release(id: string): void {
    const holding = this.#holdings.get(id)
    if (!holding || --holding.count > 0) return
    this.#holdings.delete(id)
    this.send({ op: 'release', id })
  }

  /** Gives back what a payload has pinned, without reading it. */
  discard({ block }: Payload): void {
    if (block) this.send({ op: 'unpin', block: block.id })
  }

  /** The callback may run before this returns. */
  ask(question: Question, callback: AnswerCallback): void {
    if (this.#ended) {
      callback(this.#ended)
      return
    }
    const ticket = ++this.#lastTicket
    this.#questions.set(ticket, callback)
    this.send(Object.assign(question, { ticket }))
  }

  query<Value>(question: Question): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.ask(question, (answer) =>
        answer instanceof TensoError ? reject(answer) : resolve(answer.value as Value),
      )
    })
  }

  receive(notice: Notice): void {
    if (notice.op === 'collect') collectSoon()
    else if (notice.op === 'lost') this.end(errorOf(notice.failure))
    else if (notice.op === 'answer') {
      const callback = this.#questions.get(notice.ticket)
      this.#questions.delete(notice.ticket)
      callback?.(notice.failure ? errorOf(notice.failure) : notice)
    }
  }

  /**
   * Something to await, now and then. Garbage is only reported, and workers only heard, between turns of the
   * event loop, and a loop over calls that resolve at once would never reach one.
   */
  pace(bytes: number): Promise<void> | undefined {
    this.#bytesThisTurn += Math.max(bytes, BYTES_PER_TURN / 1000)
    if (this.#bytesThisTurn < BYTES_PER_TURN) return undefined
    this.#bytesThisTurn = 0
    return nextTurn()
  }

  /** Fails every open question, and every later one. */
  end(reason: TensoError): void {
    this.#ended ??= reason
    const callbacks = [...this.#questions.values()]
    this.#questions.clear()
    for (const callback of callbacks) callback(reason)
  }
}
