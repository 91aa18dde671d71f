import { setImmediate as nextTurn } from 'node:timers/promises'
import { TensoError } from 'tenso-js'
import type { Client } from '../api/client.js'
import { encode } from '../api/encode.js'
import type { Payload, TaskSpec } from '../protocol/messages.js'
import type { Context } from './context.js'
import type { CallValues } from './disposal.js'

/** One payload for each ref that the caller was given. */
export async function encodeResults(
  client: Client,
  { name, returns }: TaskSpec,
  result: unknown,
): Promise<Payload[]> {
  if (returns === 1) return [await encode(client, result, 'result')]
  if (returns === 0) return []
  if (!Array.isArray(result) || result.length !== returns) {
    const found = Array.isArray(result) ? `an array of ${result.length}` : 'no array'
    throw new TensoError('WRONG_RETURN_COUNT', `${name} has numReturns ${returns} and returned ${found}`)
  }
  const payloads: Payload[] = []
  try {
    for (const [index, value] of result.entries())
      payloads.push(await encode(client, value, `result[${index}]`))
    return payloads
  } catch (error) {
    for (const payload of payloads) client.discard(payload)
    throw error
  }
}

/** Sends each value as it is yielded. */
export async function sendStream(
  client: Client,
  task: TaskSpec,
  values: unknown,
  context: Context,
  call: CallValues | undefined,
): Promise<void> {
  let index = 0
  for await (const value of values as AsyncIterable<unknown>) {
    call?.sent(value)
    client.send({
      op: 'yield',
      id: task.id,
      index: index++,
      payloads: [await encode(client, value, 'result')],
    })
    // A generator that never awaits would otherwise never hear that it is cancelled.
    await nextTurn()
    if (context.cancelled) return
  }
}
