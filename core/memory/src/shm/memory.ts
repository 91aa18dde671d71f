import { fstatSync } from 'node:fs'
import { allocateOwned, TensoError } from '#codec'
import { addon, mapRange } from '#native'
import { readFully, writeFully } from '../files.js'
import type { Segment } from '../segment.js'

/** Mappings are freed between turns of the event loop, and at 65,530 Linux fails V8's own allocations. */
const MAX_PRIVATE_MAPPINGS = 16_384
const MIN_PARALLEL_COPY = 2 ** 23
const COMMIT_CHUNK = 2 ** 22
const BLOCK_BYTES = 512

/** The inode behind each mapping: two mappings of one segment overlap, though their addresses do not. */
const inodes = new WeakMap<ArrayBufferLike, number>()
let privateMappings = 0

/** The bytes of an open segment: mapped where that is possible, otherwise read and written as a file. */
export class SegmentMemory {
  readonly inode: number
  #shared: Uint8Array | undefined

  constructor(readonly segment: Segment) {
    this.inode = fstatSync(segment.fd).ino
  }

  /** Whether `mapPrivate` would give a mapping now. */
  get canMapPrivate(): boolean {
    return privateMappings < MAX_PRIVATE_MAPPINGS && this.mapShared() !== undefined
  }

  /** The segment itself. One mapping serves every call, so its pages fault once. */
  mapShared(): Uint8Array | undefined {
    this.#shared ??= this.#map(true)
    return this.#shared
  }

  /** A new copy-on-write mapping. */
  mapPrivate(): Uint8Array | undefined {
    if (privateMappings >= MAX_PRIVATE_MAPPINGS) return undefined
    const mapping = this.#map(false, () => privateMappings--)
    if (mapping) privateMappings++
    return mapping
  }

  /** Whether these bytes are a view of this segment, from any handle. */
  backs(bytes: Uint8Array): boolean {
    return inodes.get(bytes.buffer) === this.inode
  }

  /** Touching a mapping past the end of its file is SIGBUS. */
  checkLength(): void {
    const { name, fd, size } = this.segment
    const found = fstatSync(fd).size
    if (found >= size) return
    throw new TensoError(
      'TRUNCATED',
      `Segment "${name}" was cut from ${size} to ${found} bytes: create it again`,
    )
  }

  /** Python sets a segment's length and takes no memory. This takes it, and changes no byte. */
  commit(length: number): void {
    const { fd, size } = this.segment
    if (fstatSync(fd).blocks * BLOCK_BYTES >= size) return
    const commit = addon()?.commit
    if (commit) {
      commit(fd, 0, length)
      return
    }
    for (let done = 0; done < length; done += COMMIT_CHUNK) {
      writeFully(fd, this.copy(done, Math.min(COMMIT_CHUNK, length - done)), done)
    }
  }

  copy(offset: number, length: number): Uint8Array {
    const bytes = allocateOwned(length)
    readFully(this.segment.fd, bytes, offset)
    return bytes
  }

  /** The range must have been committed. */
  write(offset: number, bytes: Uint8Array): void {
    const target = this.mapShared()?.subarray(offset, offset + bytes.length)
    if (!target) writeFully(this.segment.fd, bytes, offset)
    else if (bytes.length < MIN_PARALLEL_COPY) target.set(bytes)
    else addon()?.copy(target, bytes)
  }

  #map(shared: boolean, onUnmap?: () => void): Uint8Array | undefined {
    const mapping = mapRange(this.segment.fd, 0, this.segment.size, shared, onUnmap)
    if (mapping) inodes.set(mapping.buffer, this.inode)
    return mapping
  }
}
