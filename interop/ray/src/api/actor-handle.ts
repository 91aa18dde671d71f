import type { ActorDescription, Handle } from '../protocol/messages.js'
import { CLAIM, Claim } from './claim.js'
import type { Client } from './client.js'
import { type MethodOptions, methodTemplate } from './options.js'
import { currentClient } from './session.js'
import { call } from './submit.js'

/** Names that promises and serializers look for; answering to them would make a handle seem to be one of theirs. */
const PROBED_NAMES = new Set(['then', 'toJSON', 'asymmetricMatch', '$$typeof'])

class ActorHandle {
  readonly [CLAIM]: Claim

  constructor(client: Client, handle: Handle, granted: boolean) {
    this[CLAIM] = new Claim(this, client, handle, granted)
  }

  [Symbol.dispose](): void {
    this[CLAIM].release()
  }

  [Symbol.toPrimitive](): string {
    const { id, actor } = this[CLAIM].handle
    return `Actor(${actor?.className}, ${id})`
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this[Symbol.toPrimitive]()
  }
}

/** It refers to the handle, so that the actor lives while only one of its methods is kept. */
function remoteMethod(owner: ActorHandle, name: string, options: MethodOptions): object {
  const { id, actor } = owner[CLAIM].handle
  const template = { ...methodTemplate(actor as ActorDescription, name, options), actor: id }
  return {
    remote(...args: unknown[]): unknown {
      const client = currentClient()
      owner[CLAIM].use(client)
      return call(client, template, args)
    },
    options: (more: MethodOptions): object => remoteMethod(owner, name, { ...options, ...more }),
  }
}

/** Every name is a method: an instance may have some that its class does not show, such as arrow functions. */
export function makeActorHandle(client: Client, handle: Handle, granted: boolean): object {
  const methods = new Map<string, object>()
  return new Proxy(new ActorHandle(client, handle, granted), {
    get(target, key) {
      if (typeof key === 'symbol' || key === 'constructor' || PROBED_NAMES.has(key))
        return Reflect.get(target, key)
      if (!methods.has(key)) methods.set(key, remoteMethod(target, key, {}))
      return methods.get(key)
    },
  })
}
