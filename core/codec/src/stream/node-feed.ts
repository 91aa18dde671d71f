import { type Feed, NO_BYTES, type Pulled, toChunk } from './feed.js'

/** The part of Node's `EventEmitter` that is used. */
export interface Emitter {
  on(event: string, listener: (value: unknown) => void): unknown
  off(event: string, listener: (value: unknown) => void): unknown
}

/** The part of Node's `Readable` that is used. */
export interface NodeReadable extends Emitter {
  read(size?: number): unknown
  unshift(chunk: Uint8Array): void
  pause(): unknown
  listenerCount(event: string): number
  readonly readableLength?: number
  readonly readableHighWaterMark?: number
  readonly readableObjectMode?: boolean
  readonly readableEnded?: boolean
  readonly readableFlowing?: boolean | null
  readonly destroyed?: boolean
  readonly errored?: unknown
}

const WAKING_EVENTS = ['readable', 'end', 'close']
/** Far more than a pipe holds. */
const MAX_RESCUED = 16 * 2 ** 20

/** A Node `Readable` or socket, read in paused mode. */
export class NodeFeed implements Feed {
  private readonly stream: NodeReadable
  private listening = false
  private wake: (() => void) | undefined
  private failure: unknown
  private readonly rescued: Uint8Array[] = []
  private rescuedBytes = 0

  constructor(stream: NodeReadable) {
    this.stream = stream
    // When a child process exits, Node drains its pipes unless they are being read at that very moment.
    if ((stream as { _handle?: object })._handle?.constructor.name === 'Pipe') {
      stream.on('resume', () => {
        if (stream.readableFlowing && stream.listenerCount('data') === 0) stream.on('data', this.rescue)
      })
    }
  }

  pull(needed: number, likely: number): Pulled | Promise<Pulled> {
    const { stream } = this
    if (this.rescued.length > 0) return this.rescued.shift()
    if (this.rescuedBytes > MAX_RESCUED) throw new Error('it was resumed, and its bytes were discarded')
    if (stream.readableFlowing) {
      stream.off('data', this.rescue)
      stream.pause()
    }
    const chunk = stream.read(this.sizeToRead(Math.max(needed, likely)))
    if (chunk !== null) return toChunk(chunk)
    const failure = this.failure ?? stream.errored
    if (stream.readableEnded) return undefined
    if (failure) throw failure
    if (stream.destroyed) throw new Error('it was closed before its end')
    this.listen()
    return new Promise((resolve) => {
      this.wake = () => resolve(NO_BYTES)
    })
  }

  giveBack(bytes: Uint8Array): boolean {
    if (this.stream.readableEnded || this.stream.destroyed || this.rescuedBytes > 0) return false
    this.stream.unshift(bytes)
    return true
  }

  /** Keeps the stream paused and catches its error, until `release`. */
  listen(): void {
    if (this.listening) return
    this.listening = true
    this.stream.on('error', this.onError)
    for (const event of WAKING_EVENTS) this.stream.on(event, this.onEvent)
  }

  release(): void {
    if (!this.listening) return
    this.listening = false
    this.stream.off('error', this.onError)
    for (const event of WAKING_EVENTS) this.stream.off(event, this.onEvent)
    this.onEvent()
  }

  /**
   * Taking more than is wanted would make the stream fetch more for each packet, which defeats back-pressure,
   * and asking for more than its high-water mark would raise that mark.
   */
  private sizeToRead(wanted: number): number | undefined {
    const { readableObjectMode, readableLength = 0, readableHighWaterMark } = this.stream
    if (readableObjectMode || wanted >= readableLength) return undefined
    return Math.min(wanted, readableHighWaterMark || wanted)
  }

  private readonly onEvent = (): void => {
    this.wake?.()
    this.wake = undefined
  }

  private readonly onError = (error: unknown): void => {
    this.failure = error
    this.onEvent()
  }

  private readonly rescue = (value: unknown): void => {
    const chunk = value as Uint8Array
    this.rescuedBytes += chunk.length
    if (this.rescuedBytes <= MAX_RESCUED) this.rescued.push(chunk)
  }
}
