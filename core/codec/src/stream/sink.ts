import { invalidArgument } from '../errors.js'
import { abortable, checkSignal, ioFailure, locked, outOfStep } from './failures.js'
import { type NodeWritable, writeToNode } from './node-sink.js'
import { Turns } from './turns.js'

/** A Node `Writable` or socket, or a Web `WritableStream`. */
export type Sink = NodeWritable | WritableStream

const sinks = new WeakMap<object, ByteSink>()

/** The one `ByteSink` of a sink. */
export function byteSink(sink: Sink): ByteSink {
  let bytes = sinks.get(sink)
  if (!bytes) {
    const isSink =
      typeof sink === 'object' && sink !== null && ('getWriter' in sink || ('write' in sink && 'on' in sink))
    if (!isSink) throw invalidArgument('the sink', sink, 'a Writable, a socket or a WritableStream')
    bytes = new ByteSink(sink)
    sinks.set(sink, bytes)
  }
  return bytes
}

/** Ordered writes to a sink of any kind. It knows nothing of packets. Write only inside `use`. */
export class ByteSink {
  /** Whether a chunk may share its buffer with other data. The far end of a Web stream may transfer it. */
  readonly takesPooled: boolean
  private readonly sink: Sink
  private readonly turns = new Turns()
  private writer: WritableStreamDefaultWriter | undefined
  private signal: AbortSignal | undefined
  private started = false
  private failure: { cause: unknown } | undefined

  constructor(sink: Sink) {
    this.sink = sink
    this.takesPooled = !('getWriter' in sink)
  }

  /**
   * Gives `task` the sink to itself, to write one whole message. If it fails after it has begun to write,
   * the sink is out of step and every later call fails.
   */
  use<T>(signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
    return this.turns.run(signal, async () => {
      if (this.failure) throw outOfStep('sink', this.failure.cause)
      this.signal = signal
      this.started = false
      try {
        return await task()
      } catch (cause) {
        if (this.started) this.failure = { cause }
        throw cause
      } finally {
        this.writer?.releaseLock()
        this.writer = undefined
        this.signal = undefined
      }
    })
  }

  /**
   * Writes pieces with no copy, and resolves when the sink has dealt with them.
   * `owned` says that their memory is never used again, so that a corked stream may keep them for later.
   */
  async write(pieces: readonly Uint8Array[], owned = false): Promise<void> {
    const { sink, signal } = this
    checkSignal(signal)
    if ('getWriter' in sink && !this.writer) {
      if (sink.locked) throw locked('writer')
      this.writer = sink.getWriter()
    }
    this.started = true
    try {
      if (this.writer) {
        for (const piece of pieces) await abortable(this.writer.write(piece), signal)
      } else if ('_writev' in sink && sink._writev) {
        // One system call, so that a socket does not hold a short last piece back.
        await writeToNode(sink as NodeWritable, pieces, owned, signal)
      } else {
        for (const piece of pieces) await writeToNode(sink as NodeWritable, [piece], owned, signal)
      }
    } catch (cause) {
      throw ioFailure('write to the sink', cause)
    }
  }
}
