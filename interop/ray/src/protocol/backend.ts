import type { Arena } from '#memory'
import type { Block, Notice, PythonCallable, Request, Resources } from './messages.js'

export type Arenas = Record<Block['tier'], Arena>

/** What the API needs from whatever keeps objects and runs tasks. */
export interface Backend {
  /** Requests take effect in the order in which they are sent. */
  send(request: Request): void
  /**
   * Room for a value. It is synchronous because a call copies its arguments before it returns. The block is
   * given up by sending it in a payload, or with `unpin`.
   */
  reserve(length: number): Block
  /** Only on a cluster. It is synchronous because `.remote()` gives a ref for a function and a handle for a class. */
  describePython?(module: string, name: string): PythonCallable
  readonly arenas: Arenas
  close(): Promise<void>
}

/** How a back end speaks to its client. It may do so from inside `send`. */
export type Receiver = (notice: Notice) => void

/** The optional members are there when embedded. On a cluster, Ray's own tools report such things. */
export interface Stats {
  backend: 'embedded' | 'cluster'
  cpus: number
  resources: { total: Resources; available: Resources }
  /** False on a cluster and without the addon: a large value is then copied out of the store at each read. */
  zeroCopy: boolean
  /** The worker processes, actors' included. */
  workers?: { pid: number; actor?: string }[]
  tasks?: { pending: number; finished: number; failed: number; retried: number }
  store: StoreStats & {
    /** The objects that some ref can still reach. */
    objects?: number
    /** The bytes of every argument, result and object so far, the small ones that travel inline included. */
    bytesWritten?: number
  }
}

/** The object store's use of memory and disk, in bytes. */
export interface StoreStats {
  capacity: number
  /** Bytes of memory in use now, by objects or by views of them. */
  bytesUsed: number
  bytesOnDisk?: number
  /** Totals so far. */
  bytesSpilled?: number
  bytesRestored?: number
}

/** One attempt at a task. Times are milliseconds since 1970. */
export interface Span {
  name: string
  pid: number
  start: number
  end: number
  failed: boolean
}
