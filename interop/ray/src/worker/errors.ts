import { inspect } from 'node:util'
import { TensoError } from 'tenso-js'
import { planEnvelope } from '#codec'
import type { Client } from '../api/client.js'
import { encode } from '../api/encode.js'
import { ActorDiedError } from '../protocol/errors.js'
import { failed, type Payload, type TaskSpec } from '../protocol/messages.js'
import { explainOutsideVariable } from './code.js'

const MAX_CAUSES = 8

/** What a task threw, as its result. This never throws. */
export function encodeError(client: Client, task: TaskSpec, thrown: unknown): Payload {
  try {
    let error = sendable(explainOutsideVariable(thrown, task.name), 0)
    if (task.creates) {
      const reason = error instanceof Error ? `${error.name}: ${error.message}` : inspect(error)
      const message = `The actor ${task.creates.className} died: its constructor threw ${reason}`
      error = new ActorDiedError('ACTOR_DIED', message, { cause: error })
    }
    // No promise: `sendable` has replaced whatever needs waiting for.
    return { ...(encode(client, error, 'error') as Payload), thrown: { task: task.name, pid: process.pid } }
  } catch (error) {
    const code = error instanceof TensoError ? error.code : 'TASK_FAILED'
    return failed(code, `${task.name} threw something that could not be sent: ${(error as Error)?.message}`)
  }
}

/** Errors often carry sockets and functions. Those become their description; the error must still arrive. */
function sendable(value: unknown, depth: number): unknown {
  try {
    planEnvelope(value)
    return value
  } catch {
    if (!(value instanceof Error) || depth > MAX_CAUSES) return inspect(value, { depth: 0 })
    const copy = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(value))
    for (const key of Object.getOwnPropertyNames(value)) {
      Object.defineProperty(copy, key, {
        value: sendable(Reflect.get(value, key), depth + 1),
        enumerable: Object.prototype.propertyIsEnumerable.call(value, key),
        configurable: true,
        writable: true,
      })
    }
    return copy
  }
}

/** Classes cannot cross processes, so the caller's list is matched by name, up the chain of prototypes. */
export function isRetryable({ retryExceptions }: TaskSpec, thrown: unknown): boolean {
  if (!Array.isArray(retryExceptions)) return retryExceptions === true
  for (let at = thrown; typeof at === 'object' && at !== null; at = Object.getPrototypeOf(at)) {
    if (retryExceptions.includes(at.constructor?.name)) return true
  }
  return false
}
