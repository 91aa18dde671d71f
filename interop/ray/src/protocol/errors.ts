import { TensoError } from 'tenso-js'
import type { ErrorOrigin, Failure } from './messages.js'

/** The worker process died while it ran the task, and no retry was left. Code `WORKER_CRASHED`. */
export class WorkerCrashedError extends TensoError {}

/** The actor has ended for good. Code `ACTOR_DIED`. */
export class ActorDiedError extends TensoError {}

/** The actor died during this call, which may or may not have acted, and is restarting. Code `ACTOR_UNAVAILABLE`. */
export class ActorUnavailableError extends TensoError {}

/** The task was cancelled. Code `TASK_CANCELLED`. */
export class TaskCancelledError extends TensoError {}

/** A `get` ran out of time; the task goes on. Code `GET_TIMEOUT`. */
export class GetTimeoutError extends TensoError {}

/** Neither memory nor disk has room for a value. Code `OBJECT_STORE_FULL`. */
export class ObjectStoreFullError extends TensoError {}

/**
 * Matches whatever a task threw. Such an error keeps its own class, name, message, `cause` and properties,
 * and gains `remote`. A thrown value that is no `Error` arrives as the `cause` of one with code `TASK_FAILED`.
 */
export class TaskError extends TensoError {
  declare readonly remote: ErrorOrigin

  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && origins.has(value)
  }
}

const origins = new WeakSet<Error>()

const CLASS_BY_CODE = new Map<string, typeof TensoError>([
  ['WORKER_CRASHED', WorkerCrashedError],
  ['ACTOR_DIED', ActorDiedError],
  ['ACTOR_UNAVAILABLE', ActorUnavailableError],
  ['TASK_CANCELLED', TaskCancelledError],
  ['GET_TIMEOUT', GetTimeoutError],
  ['OBJECT_STORE_FULL', ObjectStoreFullError],
])

for (const { name, prototype } of [TaskError, ...CLASS_BY_CODE.values()]) {
  Object.defineProperty(prototype, 'name', { value: name, writable: true, configurable: true })
}

export function errorOf({ code, message }: Failure, options?: ErrorOptions): TensoError {
  return new (CLASS_BY_CODE.get(code) ?? TensoError)(code, message, options)
}

/** Turns the unpacked copy of what a task threw into what `get` throws. */
export function remoteError(thrown: unknown, origin: ErrorOrigin): Error {
  const error =
    thrown instanceof Error
      ? thrown
      : new TaskError('TASK_FAILED', `${origin.task} threw ${describe(thrown)}`, { cause: thrown })
  const ownClass = error instanceof TensoError && CLASS_BY_CODE.get(error.code)
  if (ownClass) Object.setPrototypeOf(error, ownClass.prototype)

  // Through nested tasks, `remote` stays the place of the first throw and the stack lists them all.
  if (!('remote' in error)) Object.assign(error, { remote: origin })
  error.stack = `${error.stack}\n    at remote ${origin.task} (pid ${origin.pid})`
  origins.add(error)
  return error
}

function describe(thrown: unknown): string {
  return typeof thrown === 'object' && thrown !== null ? 'an object, which is the cause' : String(thrown)
}
