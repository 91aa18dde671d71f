import { invalidArgument, type NodeWritable, writeToNode } from '#codec'

interface WritableStreamLike {
  getWriter(): { write(chunk: string): Promise<void>; releaseLock?(): void }
}

/**
 * Where text goes: a function, anything with `write` (such as a Node `Writable`), or a Web `WritableStream`.
 * If it returns a promise, the next chunk waits for it. A writer never ends its sink.
 */
export type TextSink = ((chunk: string) => unknown) | { write(chunk: string): unknown } | WritableStreamLike

/** A sink of any kind. */
export interface Outlet {
  /** Returns a promise if the sink has yet to deal with the chunk. */
  send(chunk: string): unknown
  /** Stops watching the sink. */
  release?(): void
}

/** Opens a sink. `onFailure` hears of a Node stream that fails between writes, which would else end the process. */
export function outletOf(sink: TextSink, onFailure: (cause: unknown) => void): Outlet {
  if (typeof sink === 'function') return { send: (chunk) => sink(chunk) }
  if (typeof sink === 'object' && sink !== null) {
    if ('getWriter' in sink) return { send: (chunk) => writeToWeb(sink, chunk) }
    if ('on' in sink && 'writableEnded' in sink)
      return nodeOutlet(sink as unknown as NodeWritable<string>, onFailure)
    if (typeof sink.write === 'function') return { send: (chunk) => sink.write(chunk) }
  }
  throw invalidArgument('the sink', sink, 'a function, an object with write(), or a WritableStream')
}

function nodeOutlet(stream: NodeWritable<string>, onFailure: (cause: unknown) => void): Outlet {
  stream.on('error', onFailure)
  return {
    send: (chunk) => writeToNode(stream, [chunk], true, undefined),
    release: () => stream.off('error', onFailure),
  }
}

async function writeToWeb(stream: WritableStreamLike, chunk: string): Promise<void> {
  const writer = stream.getWriter()
  try {
    await writer.write(chunk)
  } finally {
    writer.releaseLock?.()
  }
}
