import { TensoError } from 'tenso-js'
import type { Client } from './client.js'

/** The task that some code is running for. */
export interface RunningTask {
  id: string
  name: string
  signal(): AbortSignal
  /** It has begun to wait for other tasks. Returns what to call when that wait ends. */
  block(): () => void
}

export interface Session {
  client: Client
  /** Only in a worker. */
  currentTask?: () => RunningTask | undefined
}

let current: Session | undefined

export function setSession(session: Session | undefined): void {
  current = session
}

export function findSession(): Session | undefined {
  return current
}

/** The client of the running session. */
export function currentClient(): Client {
  if (!current) throw new TensoError('NOT_INITIALIZED', 'The runtime is not running: await ray.init() first')
  if (current.client.ended) throw current.client.ended
  return current.client
}

export function runningTask(): RunningTask | undefined {
  return current?.currentTask?.()
}

/** What a task can know of itself. */
export interface TaskContext {
  name: string
  /** Aborted when the task is cancelled. */
  signal: AbortSignal
}

/** The task or actor call in which this code runs; undefined in the driver. */
export function currentTask(): TaskContext | undefined {
  const task = runningTask()
  return task && { name: task.name, signal: task.signal() }
}
