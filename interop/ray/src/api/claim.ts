import { TensoError } from 'tenso-js'
import type { Handle } from '../protocol/messages.js'
import type { Client, Holding } from './client.js'

/** The key under which a ref, a generator or an actor handle keeps its claim. */
export const CLAIM = Symbol('claim')

const garbage = new FinalizationRegistry<Claim>((claim) => claim.release())

/** One hold on an id, which ends when it is released or when its owner is collected. */
export class Claim {
  readonly holding: Holding
  #released = false

  /** @param granted Whether the back end already counts this process as a holder. */
  constructor(
    owner: object,
    readonly client: Client,
    readonly handle: Handle,
    granted: boolean,
  ) {
    this.holding = client.hold(handle.id, granted)
    garbage.register(owner, this)
  }

  release(): void {
    if (this.#released) return
    this.#released = true
    this.client.release(this.handle.id)
  }

  /** The handle, after a check that `client` may still use it. */
  use(client: Client): Handle {
    const what = this.handle.actor ? `This ${this.handle.actor.className} handle` : 'This ObjectRef'
    if (client !== this.client) throw new TensoError('REF_EXPIRED', `${what} is from before ray.shutdown()`)
    if (this.#released) throw new TensoError('REF_RELEASED', `${what} has been released`)
    return this.handle
  }
}

export function claimOf(value: unknown): Claim | undefined {
  return (value as { [CLAIM]?: Claim } | null | undefined)?.[CLAIM]
}
