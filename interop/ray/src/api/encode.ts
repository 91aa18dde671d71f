import { TensoError } from 'tenso-js'
import { allocate, type EnvelopePlan, planEnvelopeAsync } from '#codec'
import { errorOf } from '../protocol/errors.js'
import type { Handle, Payload } from '../protocol/messages.js'
import { claimOf } from './claim.js'
import type { Client } from './client.js'
import { ObjectRefGenerator } from './object-ref.js'

/** Up to this size a value travels inside its message, which is cheaper than a mapping. */
const INLINE_LIMIT = 100 * 1024

/**
 * Copies a value, once, to where it will be read. `rootName` starts the path in an error. It gives a promise only
 * if the value holds something that an adapter reads asynchronously, as from a GPU.
 */
export function encode(client: Client, value: unknown, rootName: string): Payload | Promise<Payload> {
  const handles: Handle[] = []
  const plan = planEnvelopeAsync(value, {
    rootName,
    toHandle(candidate) {
      const claim = candidate instanceof ObjectRefGenerator ? undefined : claimOf(candidate)
      return claim && handles.push(claim.use(client)) - 1
    },
  })
  if (!(plan instanceof Promise)) return write(client, plan, handles)
  return plan.then((whole) => write(client, whole, handles))
}

function write(client: Client, plan: EnvelopePlan, handles: Handle[]): Payload {
  if (client.ended) throw client.ended
  const payload: Payload = handles.length > 0 ? { handles } : {}
  if (plan.byteLength <= INLINE_LIMIT) {
    payload.bytes = allocate(plan.byteLength)
    plan.writeInto(payload.bytes)
    return payload
  }

  payload.block = client.backend.reserve(plan.byteLength)
  try {
    client.backend.arenas[payload.block.tier].write(payload.block.offset, plan)
    return payload
  } catch (cause) {
    client.discard(payload)
    if (cause instanceof TensoError) throw cause
    const message = `The object store has no room for ${plan.byteLength} bytes, in memory or on disk (${(cause as Error).message}). Release refs, or raise objectStoreMemory.`
    throw errorOf({ code: 'OBJECT_STORE_FULL', message }, { cause })
  }
}
