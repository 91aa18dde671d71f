import { allocate, type Disposables, disposeAll, readEnvelope } from '#codec'
import { errorOf, remoteError } from '../protocol/errors.js'
import type { Block, Payload } from '../protocol/messages.js'
import { makeActorHandle } from './actor-handle.js'
import type { Client } from './client.js'
import { ObjectRef } from './object-ref.js'

/**
 * The value of a payload, or a throw if it holds an error. Either way the payload's pin is taken care of: it
 * lasts as long as any view of the value.
 */
export function decode(client: Client, payload: Payload, made?: Disposables): unknown {
  const { block, failure, handles = [], thrown } = payload
  if (failure) throw errorOf(failure)
  const value = readEnvelope(block ? viewOf(client, block) : readersCopy(payload.bytes as Uint8Array), {
    // What an error carries belongs to whoever catches it.
    made: thrown ? undefined : made,
    fromHandle(index) {
      const handle = handles[index]
      return handle.actor ? makeActorHandle(client, handle, false) : new ObjectRef(client, handle.id, false)
    },
  })
  if (thrown) throw remoteError(value, thrown)
  return value
}

/** Decodes each in turn. After a throw, those before are disposed and the rest are given back unread. */
export function decodeAll(client: Client, payloads: Payload[], made: Disposables = []): unknown[] {
  const values: unknown[] = []
  try {
    for (const payload of payloads) values.push(decode(client, payload, made))
    return values
  } catch (error) {
    disposeAll(made.splice(0))
    for (const payload of payloads.slice(values.length + 1)) client.discard(payload)
    throw error
  }
}

function viewOf(client: Client, block: Block): Uint8Array {
  const unpin = (): void => client.discard({ block })
  try {
    return client.backend.arenas[block.tier].read(block.offset, block.length, unpin)
  } catch (error) {
    unpin()
    throw error
  }
}

/** Each reader gets its own, aligned bytes, so that a write to them is seen by no other. */
function readersCopy(bytes: Uint8Array): Uint8Array {
  const copy = allocate(bytes.length)
  copy.set(bytes)
  return copy
}
