// The few calls whose answer is needed before `.remote()` returns. They have a connection of their own, which
// the client reads with its event loop stopped.
import { readSync, writeSync } from 'node:fs'
import { errorOf } from './errors.js'
import { decodeFrame, encodeFrame, FRAME_HEADER, frameLength } from './frames.js'
import type { Block, Failure, PythonCallable } from './messages.js'

export type Reserve = { op: 'reserve'; length: number }
export type Describe = { op: 'describe'; module: string; name: string }

export interface Reply {
  op: 'reply'
  value?: unknown
  failure?: Failure
}

export class BlockingLine {
  /** @param onHangUp Called if the other side has gone. */
  constructor(
    private readonly outgoing: number,
    private readonly incoming: number,
    private readonly onHangUp: () => never,
  ) {}

  call(request: Reserve): Block
  call(request: Describe): PythonCallable
  call(request: Reserve | Describe): unknown {
    const frame = encodeFrame([request])
    this.#transfer(frame, (from) => writeSync(this.outgoing, frame, from))
    const header = this.#read(FRAME_HEADER)
    const reply = Buffer.concat([header, this.#read(frameLength(header, 0) - FRAME_HEADER)])
    const [{ value, failure }] = decodeFrame<Reply>(reply, 0)
    if (failure) throw errorOf(failure)
    return value
  }

  #read(length: number): Buffer {
    const bytes = Buffer.alloc(length)
    this.#transfer(bytes, (from) => readSync(this.incoming, bytes, from, length - from, null))
    return bytes
  }

  #transfer(bytes: Buffer, step: (from: number) => number): void {
    for (let done = 0; done < bytes.length; ) {
      let count = 0
      try {
        count = step(done)
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException
        if (code === 'EINTR') continue
        if (code !== 'EPIPE' && code !== 'ECONNRESET') throw error
      }
      if (count === 0) this.onHangUp()
      done += count
    }
  }
}
