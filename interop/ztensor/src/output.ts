// Where an encoder's bytes go.
import { allocateOwned, copyInto, writeParts } from '#codec'
import { compareBytes } from '#storage'

const COMPARE_STEP = 4 * 2 ** 20
/** Small pieces wait for others, as a system call costs more than their copy. */
const MAX_HELD = 2 ** 20
const MAX_COPIED = 16 * 1024

/** A file that grows at its end. */
export interface Output {
  /** Takes pieces, which may change once this has settled unless the output is memory. */
  write(pieces: Uint8Array[]): Promise<void>
  /** Whether the blob written at `offset` has just these bytes. */
  holds(offset: number, bytes: Uint8Array): Promise<boolean>
  flush(): Promise<void>
}

/** An empty file that is open for reading and writing, or a pipe, in which nothing is found again. */
export function fileOutput(fd: number, signal?: AbortSignal): Output {
  const fs = process.getBuiltinModule('node:fs')
  const status = fs.fstatSync(fd)
  let held: Uint8Array[] = []
  let heldBytes = 0
  const flush = async (): Promise<void> => {
    const pieces = held
    held = []
    heldBytes = 0
    await writeParts(fd, pieces, signal)
  }
  return {
    flush,
    async write(pieces) {
      const length = pieces.reduce((total, piece) => total + piece.length, 0)
      const waits = length <= MAX_COPIED && heldBytes + length <= MAX_HELD
      for (const piece of pieces) if (piece.length > 0) held.push(waits ? new Uint8Array(piece) : piece)
      heldBytes += length
      if (!waits) await flush()
    },
    async holds(offset, bytes) {
      if (!status.isFile() || status.size > 0) return false
      await flush()
      const found = Buffer.allocUnsafe(Math.min(COMPARE_STEP, bytes.length))
      for (let at = 0; at < bytes.length; at += COMPARE_STEP) {
        const count = fs.readSync(fd, found, 0, Math.min(found.length, bytes.length - at), offset + at)
        if (!found.subarray(0, count).equals(bytes.subarray(at, at + COMPARE_STEP))) return false
      }
      return true
    },
  }
}

/** Collects views, and copies each once, in `bytes`. */
export function memoryOutput(): Output & { bytes(): Uint8Array<ArrayBuffer> } {
  const byOffset = new Map<number, Uint8Array>()
  let size = 0
  return {
    async flush() {},
    async write(pieces) {
      for (const piece of pieces) {
        byOffset.set(size, piece)
        size += piece.length
      }
    },
    async holds(offset, bytes) {
      const found = byOffset.get(offset)
      return bytes.length === 0 || (found !== undefined && compareBytes(found, bytes) === 0)
    },
    bytes() {
      const whole = allocateOwned(size)
      for (const [offset, piece] of byOffset) copyInto(whole, offset, piece)
      return whole
    },
  }
}
