import type { Socket } from 'node:net'
import { Batcher } from './batcher.js'
import { decodeFrame, FRAME_HEADER, frameLength, type Message } from './frames.js'

/** Messages over a socket. Those sent in one go leave in one write. */
export class Channel<Outgoing extends Message, Incoming extends Message> {
  readonly #receive: (message: Incoming) => void
  readonly #outbox: Batcher<Outgoing>
  #unread: Buffer[] = []
  #unreadLength = 0
  #wanted = FRAME_HEADER

  constructor(socket: Socket, receive: (message: Incoming) => void) {
    this.#outbox = new Batcher((frame) => socket.writable && socket.write(frame))
    this.#receive = receive
    socket.on('data', (chunk: Buffer) => this.#read(chunk))
    // An error means that the other process has gone, which 'close' then reports.
    socket.on('error', () => {})
  }

  send(message: Outgoing): void {
    this.#outbox.add(message)
  }

  flush(): void {
    this.#outbox.flush()
  }

  #read(chunk: Buffer): void {
    this.#unread.push(chunk)
    this.#unreadLength += chunk.length
    if (this.#unreadLength < this.#wanted) return

    const bytes = this.#unread.length === 1 ? chunk : Buffer.concat(this.#unread)
    let start = 0
    for (;;) {
      const left = bytes.length - start
      this.#wanted = left < FRAME_HEADER ? FRAME_HEADER : frameLength(bytes, start)
      if (left < this.#wanted) break
      for (const message of decodeFrame<Incoming>(bytes, start)) this.#receive(message)
      start += this.#wanted
    }
    this.#unreadLength = bytes.length - start
    this.#unread = this.#unreadLength > 0 ? [bytes.subarray(start)] : []
  }
}
