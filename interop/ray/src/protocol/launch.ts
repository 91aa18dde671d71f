// How a worker process is started.
import { fileURLToPath } from 'node:url'

export const WORKER_PROGRAM = fileURLToPath(new URL('../worker/main.js', import.meta.url))

/**
 * V8 starts a full collection for every 64 MiB that is mapped. Marking it on other threads takes the cores of
 * other workers, and made reading a stored object five times as slow.
 */
export const WORKER_FLAGS = ['--no-concurrent-marking']

/** The descriptors that a worker inherits. */
export interface WorkerFds {
  /** A socket for requests and notices. */
  channel: number
  /** A second socket, for a `BlockingLine`. */
  line: number
  memory: number
  disk?: number
  turnstile?: number
}

/** The driver's working directory, and Ray's copy of it on this node. */
export interface Move {
  from: string
  to: string
}

/** The worker's one argument, as JSON. */
export interface WorkerSettings {
  /** Starts each id that the worker makes, so that no other client of its back end makes the same. */
  clientId: string
  memorySize: number
  fds: WorkerFds
  onCluster?: boolean
  moved?: Move
}
