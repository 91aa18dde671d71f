import type { Socket } from 'node:net'
import { decodeFrame, encodeFrame, FRAME_HEADER, frameLength, type Message } from './frames.js'

/** Bounds a frame's size, and lets the other side start on a long run of messages before it ends. */
const MAX_BATCH = 128

/** Messages over a socket. Those sent in one go leave in one write. */
export class Channel<Outgoing extends Message, Incoming extends Message> {
  readonly #socket: Socket
  readonly #receive: (message: Incoming) => void
  #outbox: Outgoing[] = []
  #flushScheduled = false
  #unread: Buffer[] = []
  #unreadLength = 0
  #wanted = FRAME_HEADER

  constructor(socket: Socket, receive: (message: Incoming) => void) {
    this.#socket = socket
    this.#receive = receive
    socket.on('data', (chunk: Buffer) => this.#read(chunk))
    // An error means that the other process has gone, which 'close' then reports.
    socket.on('error', () => {})
  }

  send(message: Outgoing): void {
    if (this.#outbox.push(message) >= MAX_BATCH) this.flush()
    else if (!this.#flushScheduled) {
      this.#flushScheduled = true
      queueMicrotask(() => {
        this.#flushScheduled = false
        this.flush()
      })
    }
  }

  flush(): void {
    if (this.#outbox.length === 0) return
    const frame = encodeFrame(this.#outbox)
    this.#outbox = []
    if (this.#socket.writable) this.#socket.write(frame)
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
