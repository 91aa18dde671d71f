// How a worker process is started.
import { fileURLToPath } from 'node:url'
import type { Block, Failure } from './messages.js'

export const WORKER_PROGRAM = fileURLToPath(new URL('../worker/main.js', import.meta.url))

/**
 * V8 starts a full collection for every 64 MiB that is mapped. Marking it on other threads takes the cores of
 * other workers, and made reading a stored object five times as slow.
 */
export const WORKER_FLAGS = ['--no-concurrent-marking']

/** The descriptors that a worker inherits. */
export const WORKER_FD = {
  /** A socket for requests and notices. */
  channel: 3,
  /** A second socket, which the worker reads with blocking calls: a `Reserve` goes out, a `Reserved` comes back. */
  reservations: 4,
  memory: 5,
  disk: 6,
  turnstile: 7,
} as const

/** The worker's one argument, as JSON. */
export interface WorkerSettings {
  /** Starts each id that the worker makes, so that no other client makes the same. */
  clientId: string
  memorySize: number
  hasTurnstile: boolean
}

export interface Reserve {
  op: 'reserve'
  length: number
}

export interface Reserved {
  op: 'reserved'
  block?: Block
  failure?: Failure
}
