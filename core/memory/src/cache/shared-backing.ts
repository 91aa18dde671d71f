import { closeSync, openSync } from 'node:fs'
import { TensoError } from '#codec'
import { addon, canMap, type Locks, type Mutex, mapRange, nativeStatus } from '#native'
import { readFully } from '../files.js'
import { createSegment, openSegment, type Segment, segmentFailure } from '../segment.js'
import type { Backing } from './backing.js'
import { checkHeader, Layout } from './layout.js'

/** The byte that every open cache marks, by which an abandoned one is known. */
export const IN_USE = 0

const LOCK_TIMEOUT_SECONDS = 30
/** Linux allows a process 65,530 mappings, and garbage is unmapped only when the event loop turns. */
const MAX_VIEWS = 4096

let views = 0
const forgetView = () => void views--
const unclosed = new FinalizationRegistry<number>(closeSync)

/** The addon's locks, where a cache can be shared. */
export function sharingLocks(): Locks | undefined {
  return canMap() ? addon()?.locks : undefined
}

/** Makes the segment of a new cache. */
export function createShared(name: string, size: number, seed: number): Backing {
  const locks = requireLocks(name)
  let prepared: [Layout, Mutex] | undefined
  const segment = createSegment(name, size, (draft) => {
    prepared = attach(draft, locks, true)
    prepared[0].format(seed)
  })
  return new SharedBacking(segment, locks, ...(prepared as [Layout, Mutex]))
}

/** Opens the segment of an existing cache. */
export function openShared(name: string): Backing {
  const locks = requireLocks(name)
  const segment = openSegment(name)
  try {
    const header = new Int32Array(4)
    readFully(segment.fd, new Uint8Array(header.buffer).subarray(0, segment.size), 0)
    checkHeader(name, header, segment.size)
    return new SharedBacking(segment, locks, ...attach(segment, locks, false))
  } catch (error) {
    closeSync(segment.fd)
    throw segmentFailure(error, name)
  }
}

function attach({ name, fd, size }: Segment, locks: Locks, create: boolean): [Layout, Mutex] {
  const bytes = mapRange(fd, 0, size, true)
  if (!bytes) throw cannotShare(name)
  locks.mark(fd, IN_USE)
  return [new Layout(bytes), locks.openMutex(fd, create)]
}

function requireLocks(name: string): Locks {
  const locks = sharingLocks()
  if (!locks) throw cannotShare(name)
  return locks
}

function cannotShare(name: string): TensoError {
  const reason = nativeStatus().reason ?? 'this system or runtime cannot share a lock'
  const message = `Sharing cache "${name}" takes Linux and the addon, but ${reason}. A cache with no name works anywhere`
  return new TensoError('SHARING_UNAVAILABLE', message)
}

class SharedBacking implements Backing {
  readonly shared = true

  constructor(
    private readonly segment: Segment,
    private readonly locks: Locks,
    readonly layout: Layout,
    private readonly mutex: Mutex,
  ) {
    unclosed.register(this, segment.fd, this)
  }

  lock(): void {
    try {
      this.locks.lock(this.mutex, LOCK_TIMEOUT_SECONDS)
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'ETIMEDOUT')
        throw segmentFailure(cause, this.segment.name)
      const found = `Cache "${this.segment.name}" has been locked for ${LOCK_TIMEOUT_SECONDS} s`
      throw new TensoError('TIMEOUT', `${found}: resume or end the stopped process that holds it`, { cause })
    }
  }

  unlock(): void {
    this.locks.unlock(this.mutex)
  }

  view(offset: number, length: number): Uint8Array | undefined {
    if (views >= MAX_VIEWS) return undefined
    let fd: number | undefined
    try {
      // An opening of its own, which the mapping alone keeps: the mark then lasts exactly as long as the view.
      fd = openSync(`/proc/self/fd/${this.segment.fd}`, 'r')
      this.locks.mark(fd, offset)
      const view = mapRange(fd, offset, length, false, forgetView)
      if (view) views++
      return view
    } catch {
      // There is no /proc, or no descriptor or mapping to spare. A copy needs none of them.
      return undefined
    } finally {
      if (fd !== undefined) closeSync(fd)
    }
  }

  isViewed(offset: number): boolean {
    return this.locks.isMarked(this.segment.fd, offset)
  }

  close(): void {
    unclosed.unregister(this)
    this.locks.closeMutex(this.mutex)
    closeSync(this.segment.fd)
  }
}
