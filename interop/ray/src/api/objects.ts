import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import { GetTimeoutError } from '../protocol/errors.js'
import { isError, type Payload } from '../protocol/messages.js'
import { CLAIM, claimOf } from './claim.js'
import type { Client } from './client.js'
import { decode, decodeAll } from './decode.js'
import { encode } from './encode.js'
import { ObjectRef } from './object-ref.js'
import { currentClient } from './session.js'
import { checkWaiting, type WaitingOptions, waitFor } from './waiting.js'

const sizeOf = ({ block, bytes }: Payload): number => (block ?? bytes)?.length ?? 0

/** Stores a value, so that any number of tasks can read the one copy. It is copied before this returns. */
export async function put<Value>(value: Value): Promise<ObjectRef<Value>> {
  const client = currentClient()
  if (value instanceof ObjectRef)
    throw new TensoError('INVALID_ARGUMENT', 'ray.put was given a ref, whose value is stored already')
  const payload = encode(client, value, 'value')
  const ref = new ObjectRef<Value>(client, client.newId(), true)
  client.sendWith(payload, (payloads) => ({ op: 'put', id: ref.id, payloads }))
  await client.pace(sizeOf(await payload))
  return ref
}

/**
 * The value of a ref, or the values of several in their order. Large tensors are copy-on-write views of the
 * store: nothing is copied, and a write is seen by no other reader. Rejects as soon as any of them has failed.
 */
export function get<Value>(ref: ObjectRef<Value>, options?: WaitingOptions): Promise<Value>
export function get<const Refs extends readonly ObjectRef[]>(
  refs: Refs,
  options?: WaitingOptions,
): Promise<{ -readonly [K in keyof Refs]: Refs[K] extends ObjectRef<infer Value> ? Value : never }>
export async function get(
  refs: ObjectRef | readonly ObjectRef[],
  options: WaitingOptions = {},
): Promise<unknown> {
  const client = currentClient()
  checkWaiting(options)
  const ids = (Array.isArray(refs) ? refs : [refs]).map((ref) => {
    if (ref instanceof ObjectRef) return ref[CLAIM].use(client).id
    throw invalidArgument("ray.get's argument", ref, 'an ObjectRef or an array of them')
  })

  // The refs may be released meanwhile, and any refs inside their values must outlast the decoding.
  for (const id of ids) client.hold(id, true)
  try {
    const values = decodeAll(client, await fetchAll(client, ids, options))
    return Array.isArray(refs) ? values : values[0]
  } finally {
    for (const id of ids) client.release(id)
  }
}

async function fetchAll(client: Client, ids: string[], options: WaitingOptions): Promise<Payload[]> {
  const payloads = new Array<Payload>(ids.length)
  let missing = ids.length
  let bytes = 0
  let problem: Payload | TensoError | undefined
  let abandoned = false
  try {
    const inTime = await waitFor(client, options, (done) => {
      if (missing === 0) done()
      ids.forEach((id, index) => {
        client.ask({ op: 'get', id }, (answer) => {
          const result = answer instanceof TensoError ? answer : (answer.payloads as [Payload])[0]
          if (abandoned || problem) {
            if (!(result instanceof TensoError)) client.discard(result)
          } else if (result instanceof TensoError || isError(result)) {
            problem = result
            done()
          } else {
            payloads[index] = result
            bytes += sizeOf(result)
            if (--missing === 0) done()
          }
        })
      })
    })
    await client.pace(bytes)
    if (client.ended) throw client.ended
    if (problem instanceof TensoError) throw problem
    if (problem) decode(client, problem as Payload)
    if (inTime || missing === 0) return payloads
    const what = ids.length === 1 ? 'The object was' : `${missing} of ${ids.length} objects were`
    throw new GetTimeoutError('GET_TIMEOUT', `${what} not ready after ${options.timeoutMs} ms`)
  } catch (error) {
    abandoned = true
    payloads.forEach((payload) => {
      client.discard(payload)
    })
    throw error
  }
}

/**
 * Gives up refs, generators or actor handles now, instead of when they are collected. An object is freed
 * once no ref, pending task or other object needs it; views of it stay valid.
 */
export function release(handles: Disposable | readonly Disposable[]): void {
  for (const handle of Array.isArray(handles) ? handles : [handles]) {
    if (!claimOf(handle)) throw invalidArgument("ray.release's argument", handle, 'a ref or an actor handle')
    handle[Symbol.dispose]()
  }
}
