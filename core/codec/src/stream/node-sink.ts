import { abortable, checkSignal } from './failures.js'
import type { Emitter } from './node-feed.js'

/** The part of Node's `Writable` that is used. */
export interface NodeWritable<Chunk = Uint8Array> extends Emitter {
  write(chunk: Chunk, callback: (error?: Error | null) => void): boolean
  cork?(): void
  uncork?(): void
  readonly writableLength?: number
  readonly writableCorked?: number
  readonly writableEnded?: boolean
  readonly destroyed?: boolean
  readonly errored?: unknown
}

/** Writes pieces together. Gives a promise only if the stream has not dealt with them by the time it returns. */
export function writeToNode<Chunk>(
  stream: NodeWritable<Chunk>,
  pieces: readonly Chunk[],
  owned: boolean,
  signal: AbortSignal | undefined,
): Promise<void> | undefined {
  checkSignal(signal)
  if (stream.errored) throw stream.errored
  if (stream.destroyed || stream.writableEnded) throw new Error('it is closed')
  let waiting = pieces.length
  let failure: unknown
  let notify: (() => void) | undefined
  const onWritten = (error?: unknown) => {
    failure ??= error ?? undefined
    if (--waiting === 0 || error) notify?.()
  }

  let hasRoom = true
  if (pieces.length > 1) stream.cork?.()
  for (const piece of pieces) hasRoom = stream.write(piece, onWritten)
  if (pieces.length > 1) stream.uncork?.()
  const taken = waiting === 0 || stream.writableLength === 0 || (owned && hasRoom && stream.writableCorked)
  if (taken && !failure && !stream.errored && !stream.destroyed) return undefined

  const stopListening = () => {
    stream.off('error', onFailure)
    stream.off('close', onFailure)
  }
  const onFailure = (error: unknown) => {
    // A socket's 'close' passes a boolean.
    failure ??=
      (typeof error === 'object' && error) || stream.errored || new Error('it closed during the write')
    stopListening()
    notify?.()
  }
  stream.on('error', onFailure)
  stream.on('close', onFailure)
  const written = new Promise<void>((resolve, reject) => {
    notify = () => {
      // A destroyed socket reports the writes that it dropped as done.
      if (stream.destroyed) failure ??= stream.errored ?? new Error('it closed during the write')
      return failure ? reject(failure) : resolve()
    }
    if (failure) notify()
  })
  // After a failure the listeners stay for the 'error' event that follows, which would else end the process.
  return abortable(written, signal).finally(() => failure ?? stopListening())
}
