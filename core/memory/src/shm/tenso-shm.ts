import { close, closeSync, lstatSync } from 'node:fs'
import { type DumpOptions, invalidArgument, type LoadOptions, TensoError, type TensoValue } from '#codec'
import { writeFully } from '../files.js'
import {
  createSegment,
  openSegment,
  type Segment,
  segmentFailure,
  segmentPath,
  unlinkSegment,
} from '../segment.js'
import { SegmentMemory } from './memory.js'
import { type Packet, prepare, publish, readPublished, tooLarge } from './publication.js'
import { readCopy, readShared, readView } from './reading.js'

/** Options of `new TensoShm`. */
export interface ShmOptions {
  /** Makes an empty segment of `size` bytes, in place of opening one. Its name must be free. */
  create?: boolean
  size?: number
}

/** Options of `TensoShm.createFrom`: those of `dumps`, with `alignEntries` on by default. */
export interface ShmCreateOptions extends DumpOptions {
  /** The segment's bytes, to leave room for larger values. Default: the packet and 256 more. */
  size?: number
  /** Takes the name from a segment that has it, as Python does. Default true. */
  replace?: boolean
}

/** Options of `TensoShm.get`. */
export interface ShmGetOptions extends LoadOptions {
  /** Gives a live view: writes to it change the segment, for every process. */
  shared?: boolean
  /** How long to wait for a put in another process to end. Default 1000. */
  timeoutMs?: number
}

/** As much as Python leaves. */
const SLACK_BYTES = 256
const DEFAULT_TIMEOUT_MS = 1000
/** The option by which `createFrom` hands the constructor a segment that is already open. */
const ADOPT = Symbol('segment')
const forgotten = new FinalizationRegistry<number>((fd) => close(fd, () => {}))

/**
 * One value in a named segment of shared memory, which Python's `TensoShm` can open too.
 * A segment has one writer at a time, and lasts until it is unlinked.
 *
 * @example
 * const writer = TensoShm.createFrom('weights', tensor(new Float32Array(6), [2, 3]))
 * const view = TensoShm.open('weights').get()
 */
export class TensoShm implements Disposable {
  /** The name, as it was given. */
  readonly name: string
  /** The bytes in the segment, and so the longest packet that `put` takes. */
  readonly size: number
  readonly #inode: number
  #memory: SegmentMemory | undefined

  /** Opens a segment or, with `create`, makes an empty one. */
  constructor(name: string, options?: ShmOptions)
  constructor(name: string, create: boolean, size?: number)
  constructor(name: string, given?: boolean | (ShmOptions & { [ADOPT]?: Segment }), size?: number) {
    if (given !== undefined && typeof given !== 'boolean' && typeof given !== 'object') {
      throw invalidArgument('options', given, 'an object such as { create: true, size }')
    }
    const options = typeof given === 'boolean' ? { create: given, size } : given
    const segment =
      options?.[ADOPT] ??
      (options?.create ? createSegment(name, options.size as number, () => {}) : openSized(name))
    this.name = name
    this.size = segment.size
    this.#memory = new SegmentMemory(segment)
    this.#inode = this.#memory.inode
    forgotten.register(this, segment.fd, this)
  }

  /** Opens an existing segment. */
  static open(name: string): TensoShm {
    return new TensoShm(name)
  }

  /** Makes an empty segment of `size` bytes. Its name must be free. */
  static create(name: string, size: number | { size: number }): TensoShm {
    return new TensoShm(name, true, typeof size === 'object' ? size?.size : size)
  }

  /** Makes a segment that holds `value`. It appears under its name whole, or not at all. */
  static createFrom(name: string, value: object, options?: ShmCreateOptions): TensoShm {
    const packet = prepare(value, options)
    // Python looks for the hash of a compressed body at the very end of the segment.
    const slack = options?.compress && options.checkIntegrity ? 0 : SLACK_BYTES
    const size = options?.size ?? packet.byteLength + slack
    if (size < packet.byteLength) throw tooLarge(packet, name, size)
    const segment = createSegment(name, size, ({ fd }) => fill(fd, packet), {
      replace: options?.replace ?? true,
    })
    return new TensoShm(name, { [ADOPT]: segment } as ShmOptions)
  }

  /** Removes the segment that has this name; false if there is none. */
  static unlink(name: string): boolean {
    return unlinkSegment(name)
  }

  /** Whether `get` maps the segment. If not, as without the addon or in Electron, it copies. */
  get zeroCopy(): boolean {
    return this.#use((memory) => memory.canMapPrivate)
  }

  /**
   * Overwrites the value, under any view of it, and returns the bytes written. `alignEntries` is on by default.
   * A value that is refused leaves the old one.
   */
  put(value: object, options?: DumpOptions): number {
    const packet = prepare(value, options)
    this.#use((memory) => publish(memory, packet))
    return packet.byteLength
  }

  /**
   * The value, as a copy-on-write view: a write to it is seen by nobody else, but a later `put` shows through it.
   * Take a `copy` to keep a value across a `put`. Views outlive `close` and `unlink`.
   */
  get(options?: ShmGetOptions): TensoValue {
    const { shared, timeoutMs = DEFAULT_TIMEOUT_MS, ...loading } = options ?? {}
    if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
      throw invalidArgument('timeoutMs', timeoutMs, 'a number from 0 up')
    }
    if (shared && loading.copy) {
      throw new TensoError('INVALID_ARGUMENT', 'copy and shared are both set: expected at most one of them')
    }
    const read = shared ? readShared : loading.copy ? readCopy : readView
    return this.#use((memory) => readPublished(memory.segment, timeoutMs, () => read(memory, loading)))
  }

  /** Lets go of the segment, which stays for other processes. A second call does nothing. */
  close(): void {
    const memory = this.#memory
    if (!memory) return
    this.#memory = undefined
    forgotten.unregister(this)
    closeSync(memory.segment.fd)
  }

  /**
   * Removes the name, before or after `close`. The memory is freed with the last handle and view.
   * False if the name is gone, or has passed to another segment.
   */
  unlink(): boolean {
    const named = lstatSync(segmentPath(this.name), { throwIfNoEntry: false })
    return named?.ino === this.#inode && unlinkSegment(this.name)
  }

  /** Closes, and as in Python does not unlink. */
  [Symbol.dispose](): void {
    this.close()
  }

  #use<T>(action: (memory: SegmentMemory) => T): T {
    if (!this.#memory) throw new TensoError('CLOSED', `Segment "${this.name}" was closed: open it again`)
    try {
      this.#memory.checkLength()
      return action(this.#memory)
    } catch (error) {
      throw segmentFailure(error, this.name, this.size)
    }
  }
}

/** Python names a segment before it gives it a length. */
function openSized(name: string): Segment {
  const segment = openSegment(name)
  if (segment.size > 0) return segment
  closeSync(segment.fd)
  throw new TensoError('EMPTY_SEGMENT', `Segment "${name}" has 0 bytes: open it once its creator is done`)
}

/** Plain writes fill new pages without the fault that a mapping takes for each. */
function fill(fd: number, { parts }: Packet): void {
  let offset = 0
  for (const part of parts) {
    writeFully(fd, part, offset)
    offset += part.length
  }
}
