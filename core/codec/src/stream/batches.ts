import { allocateOwned } from '../memory.js'

/** Pieces shorter than this are joined: a write costs more than their copy. */
const MIN_VIEW = 16 * 1024
const MAX_PIECES = 512

/**
 * Regroups parts for vectored writes of about `batchBytes`, and under twice that. Long parts stay views,
 * cut where they must be. A batch never ends just before a short last part, such as a footer.
 */
export function* batches(parts: Iterable<Uint8Array>, batchBytes: number): Generator<Uint8Array[]> {
  let batch: Uint8Array[] = []
  let short: Uint8Array[] = []
  let size = 0
  const closeRun = () => {
    if (short.length > 0) batch.push(join(short))
    short = []
  }
  for (const part of parts) {
    for (let at = 0; at < part.length; at += batchBytes) {
      const piece = part.subarray(at, at + batchBytes)
      const isFull = size + piece.length > batchBytes + MIN_VIEW || batch.length >= MAX_PIECES
      if (isFull) {
        closeRun()
        yield batch
        batch = []
        size = 0
      }
      size += piece.length
      if (piece.length < MIN_VIEW) {
        short.push(piece)
      } else {
        closeRun()
        batch.push(piece)
      }
    }
  }
  closeRun()
  if (batch.length > 0) yield batch
}

function join(parts: Uint8Array[]): Uint8Array {
  const joined = allocateOwned(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    joined.set(part, at)
    at += part.length
  }
  return joined
}
