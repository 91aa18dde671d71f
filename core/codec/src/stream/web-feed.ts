import { locked } from './failures.js'
import { type Feed, NO_BYTES, type Pulled, toChunk } from './feed.js'

const SCRATCH_BYTES = 16 * 1024

/** A Web `ReadableStream`. A byte stream is read into the reader's own buffers. */
export function webFeed(stream: ReadableStream): Feed {
  if (stream.locked) throw locked('reader')
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
  } catch {
    return new ChunkFeed(stream)
  }
  return new ByobFeed(stream)
}

class ChunkFeed implements Feed {
  private readonly stream: ReadableStream
  private reader: ReadableStreamDefaultReader | undefined

  constructor(stream: ReadableStream) {
    this.stream = stream
  }

  async pull(): Promise<Pulled> {
    if (!this.reader && this.stream.locked) throw locked('reader')
    this.reader ??= this.stream.getReader()
    const { reader } = this
    try {
      const { done, value } = await reader.read()
      return done ? undefined : toChunk(value)
    } catch (error) {
      if (this.reader === reader) throw error
      return NO_BYTES
    }
  }

  release(): void {
    this.reader?.releaseLock()
    this.reader = undefined
  }
}

class ByobFeed implements Feed {
  private readonly stream: ReadableStream
  private reader: ReadableStreamBYOBReader | undefined
  private scratch = new ArrayBuffer(0)
  private onClosed: (() => void) | undefined

  constructor(stream: ReadableStream) {
    this.stream = stream
  }

  async pull(): Promise<Pulled> {
    const reader = this.lock()
    // A read that was given up keeps the buffer.
    if (this.scratch.byteLength === 0) this.scratch = new ArrayBuffer(SCRATCH_BYTES)
    try {
      const chunk = await this.pullInto(new Uint8Array(this.scratch))
      if (chunk) this.scratch = chunk.buffer
      return chunk
    } catch (error) {
      if (this.reader === reader) throw error
      return NO_BYTES
    }
  }

  pullInto(target: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const reading = this.lock().read(target)
    return new Promise((resolve, reject) => {
      this.onClosed = () => resolve(undefined)
      reading.then(({ value }) => resolve(value?.length ? value : undefined), reject)
    })
  }

  release(): void {
    this.reader?.releaseLock()
    this.reader = undefined
  }

  private lock(): ReadableStreamBYOBReader {
    if (this.reader) return this.reader
    if (this.stream.locked) throw locked('reader')
    this.reader = this.stream.getReader({ mode: 'byob' })
    // A source that closes without answering the request leaves the read pending for ever.
    // The delay lets a read that did get the last bytes settle first.
    this.reader.closed.then(
      () => setTimeout(() => this.onClosed?.()),
      () => {},
    )
    return this.reader
  }
}
