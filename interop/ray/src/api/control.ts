import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import type { Stats } from '../protocol/backend.js'
import type { Handle } from '../protocol/messages.js'
import { makeActorHandle } from './actor-handle.js'
import { claimOf } from './claim.js'
import type { ObjectRef, ObjectRefGenerator } from './object-ref.js'
import { currentClient } from './session.js'
import type { ActorHandle, UnknownActor } from './types.js'

/** Options of `cancel`. */
export interface CancelOptions {
  /** Kill a running task's worker at once, without a moment to heed its signal. No effect on an actor's call. */
  force?: boolean
  /** Cancel the tasks that it started too. Default true. */
  recursive?: boolean
}

/** Cancels the task behind a ref, whose `get` then rejects with `TaskCancelledError`. No effect once it has ended. */
export function cancel(ref: ObjectRef | ObjectRefGenerator, options: CancelOptions = {}): void {
  const client = currentClient()
  const claim = claimOf(ref)
  if (!claim || claim.handle.actor)
    throw invalidArgument("ray.cancel's argument", ref, 'a ref (an actor takes ray.kill)')
  if (claim.client !== client) return
  const { force = false, recursive = true } = options
  client.send({ op: 'cancel', id: claim.handle.id, force, recursive })
}

/**
 * Kills an actor's process at once. Its pending and later calls reject with `ActorDiedError`, unless
 * `noRestart` is false and it has restarts left.
 */
export function kill(actor: Disposable, options: { noRestart?: boolean } = {}): void {
  const client = currentClient()
  const claim = claimOf(actor)
  if (!claim?.handle.actor)
    throw invalidArgument("ray.kill's argument", actor, 'an actor (a task takes ray.cancel)')
  client.send({ op: 'kill', id: claim.use(client).id, restart: options.noRestart === false })
}

/**
 * The actor that was started with this `name`, by JavaScript or Python. Rejects with `ACTOR_NOT_FOUND` if there is
 * none. On a cluster, `namespace` looks in another than that of `init`.
 */
export async function getActor<Instance = UnknownActor>(
  name: string,
  options: { namespace?: string } = {},
): Promise<ActorHandle<Instance>> {
  const client = currentClient()
  if (typeof name !== 'string') throw invalidArgument("ray.getActor's argument", name, 'a name')
  const handle = await client.query<Handle | undefined>({
    op: 'findActor',
    name,
    namespace: options.namespace,
  })
  if (!handle) throw new TensoError('ACTOR_NOT_FOUND', `No living actor is named "${name}"`)
  return makeActorHandle(client, handle, false) as ActorHandle<Instance>
}

/** What the runtime holds and has done. */
export async function stats(): Promise<Stats> {
  return currentClient().query({ op: 'stats' })
}
