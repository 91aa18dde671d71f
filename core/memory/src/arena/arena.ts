import { closeSync, ftruncateSync } from 'node:fs'
import { allocateOwned } from '#codec'
import { addon, mapRange } from '#native'
import { readFully, writeFully } from '../files.js'

/** Bytes that have been planned but not yet written anywhere. */
export interface Contents {
  byteLength: number
  writeInto(target: Uint8Array): void
  parts(): Iterable<Uint8Array>
}

/**
 * A typed array cannot span a large arena, so writers map it in windows that are a step apart and two steps
 * long. A write takes the shortest step that is as long as itself.
 */
const WINDOW_STEPS = [2 ** 29, 2 ** 30, 2 ** 31]
const COPY_CHUNK = 2 ** 22

/**
 * A file that several processes hold open, and in whose ranges they leave bytes for one another. Who may
 * use which range is decided elsewhere. Without the addon every call still works, by copying.
 */
export class Arena {
  /** Kept for the life of the arena: a new mapping would fault in every page again. */
  readonly #windows = new Map<string, Uint8Array>()
  readonly #pool = addon()?.createMappingPool()

  /**
   * @param size The fixed length of a file in memory, whose ranges are committed and then written through a
   * mapping. Leave it out for a file that grows as it is written.
   */
  constructor(
    readonly fd: number,
    readonly size?: number,
  ) {}

  /** Gives a range its storage now, so that a shortage is an exception here and not SIGBUS later. */
  commit(offset: number, length: number): void {
    const commit = addon()?.commit
    if (commit) {
      commit(this.fd, offset, length)
      return
    }
    const zeros = new Uint8Array(Math.min(length, COPY_CHUNK))
    for (let done = 0; done < length; done += zeros.length) {
      writeFully(this.fd, zeros.subarray(0, length - done), offset + done)
    }
  }

  /** Returns the storage of an unused range to the system, where the system allows it. */
  discard(offset: number, length: number): void {
    try {
      addon()?.discard?.(this.fd, offset, length)
    } catch {
      // This file system has no holes. The range will be reused all the same.
    }
  }

  resize(length: number): void {
    ftruncateSync(this.fd, length)
  }

  write(offset: number, contents: Contents): void {
    const target = this.#writable(offset, contents.byteLength)
    if (target) {
      contents.writeInto(target)
      return
    }
    let position = offset
    for (const part of contents.parts()) {
      writeFully(this.fd, part, position)
      position += part.length
    }
  }

  /**
   * The bytes of a range, as a copy-on-write view: a write to it is seen by nobody else. The range must not
   * change until `onDone` is called, which is when the last view of it has been collected.
   */
  read(offset: number, length: number, onDone: () => void): Uint8Array {
    const view = mapRange(this.fd, offset, length, false, onDone, this.#pool)
    if (view) return view
    const copy = allocateOwned(length)
    readFully(this.fd, copy, offset)
    onDone()
    return copy
  }

  /** Copies a range into another arena. It maps nothing, so the range can be reused at once. */
  copyTo(target: Arena, from: number, to: number, length: number): void {
    const chunk = allocateOwned(Math.min(length, COPY_CHUNK))
    for (let done = 0; done < length; done += chunk.length) {
      const piece = chunk.subarray(0, length - done)
      readFully(this.fd, piece, from + done)
      writeFully(target.fd, piece, to + done)
    }
  }

  /** Views that were read stay valid. */
  close(): void {
    this.#windows.clear()
    if (this.#pool) addon()?.closeMappingPool(this.#pool)
    closeSync(this.fd)
  }

  #writable(offset: number, length: number): Uint8Array | undefined {
    if (this.size === undefined) return undefined
    const step = WINDOW_STEPS.find((each) => length <= each)
    if (!step) return mapRange(this.fd, offset, length, true)
    const start = offset - (offset % step)
    const key = `${start}+${step}`
    let window = this.#windows.get(key)
    if (!window) {
      window = mapRange(this.fd, start, Math.min(2 * step, this.size - start), true)
      if (window) this.#windows.set(key, window)
    }
    return window?.subarray(offset - start, offset - start + length)
  }
}
