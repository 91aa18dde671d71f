import { Pull, Push } from 'zeromq'
import { Batcher } from '../protocol/batcher.js'
import { decodeFrame, type Message } from '../protocol/frames.js'

const POLL_MS = 1000
const UNHURRIED = new Set(['release', 'unpin'])

/** Messages to and from another process, over a pair of ZeroMQ sockets. */
export class Transport<Outgoing extends Message, Incoming extends Message> {
  // With no limit and no timeout a send never waits, so the next one cannot fail with EBUSY.
  readonly #push = new Push({ sendTimeout: 0, sendHighWaterMark: 0, linger: 0 })
  readonly #pull = new Pull({ receiveHighWaterMark: 0, linger: 0 })
  readonly #outbox: Batcher<Outgoing>
  readonly #poller = setInterval(() => this.poll(), POLL_MS).unref()
  #listening = false

  /** @param isExpecting While it is true, the transport listens, which keeps this process alive. */
  constructor(
    private readonly receive: (message: Incoming) => void,
    private readonly isExpecting: () => boolean,
    private readonly onError: (error: unknown) => void,
  ) {
    this.#outbox = new Batcher((frame) => {
      if (!this.#push.closed) this.#push.send(frame).catch(onError)
    })
  }

  async open(outgoing: string, incoming: string): Promise<void> {
    await this.#pull.bind(incoming)
    this.#push.connect(outgoing)
  }

  send(message: Outgoing): void {
    if (UNHURRIED.has(message.op)) this.#outbox.addUnhurried(message)
    else this.#outbox.add(message)
    if (!this.#listening) this.#listen()
  }

  /** Takes in what has come unasked, which nobody hears while no answer is expected. */
  poll(): void {
    if (!this.#listening && !this.#pull.closed && this.#pull.readable) this.#listen(true)
  }

  flush(): void {
    this.#outbox.flush()
  }

  close(): void {
    clearInterval(this.#poller)
    this.#push.close()
    this.#pull.close()
  }

  async #listen(hasNews = false): Promise<void> {
    this.#listening = true
    try {
      for (let due = hasNews; due || this.isExpecting(); due = hasNews && this.#pull.readable) {
        const [frame] = await this.#pull.receive()
        for (const message of decodeFrame<Incoming>(frame, 0)) this.receive(message)
      }
    } catch (error) {
      if (!this.#pull.closed) this.onError(error)
    }
    this.#listening = false
  }
}
