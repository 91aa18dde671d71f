// Disposes the adapted values of calls, such as tf.Tensors, which the garbage collector does not free.
import { types } from 'node:util'
import { type AnyAdapter, type Disposables, defaultRegistry, quietly } from '#codec'
import { Holdings, isContainer } from './holdings.js'

/** The least length at which a list of values is cleared of those that have been collected. */
const FIRST_PRUNING = 1024

/** Told of the values that pass into and out of one call. */
export interface CallValues {
  received(made: Disposables): void
  /** Takes whatever the call returned, yielded or threw, whether or not it can be encoded. */
  sent(outcome: unknown): void
}

/** The values within an outcome that have an adapter. */
function* adaptedIn(outcome: unknown): Generator<[object, AnyAdapter]> {
  const found = new Set<object>()
  const add = (value: unknown): void => {
    if (typeof value === 'object' && value !== null) found.add(value)
  }
  add(outcome)
  for (const value of found) {
    const adapter = defaultRegistry.match(value)
    if (adapter) yield [value, adapter]
    else if (types.isMap(value) || types.isSet(value)) for (const entry of value.entries()) entry.forEach(add)
    else if (isContainer(value)) Object.values(value).forEach(add)
    else if (value instanceof Error) [value.cause, ...Object.values(value)].forEach(add)
  }
}

/** The values of one worker's calls. */
export class Disposal {
  #holdings: Holdings | undefined
  /** Held weakly, so that a stream without end, or an actor that is never idle, does not pile them up. */
  #values: [WeakRef<object>, AnyAdapter][] = []
  #pruneAt = FIRST_PRUNING

  /** From now on, what this actor holds is spared. */
  spareFieldsOf(actor: object): void {
    this.#holdings = new Holdings(actor)
  }

  /** To be called just before a call's arguments are read. Undefined if no adapter disposes anything. */
  begin(): CallValues | undefined {
    let watches: Map<AnyAdapter, { made(value: unknown): boolean } | undefined> | undefined
    for (const adapter of defaultRegistry) {
      if (!adapter.dispose) continue
      watches ??= new Map()
      watches.set(adapter, adapter.watch?.())
    }
    if (!watches) return undefined
    return {
      received: (made) => {
        for (const [value, adapter] of made) this.#add(value, adapter)
      },
      sent: (outcome) =>
        quietly(() => {
          for (const [value, adapter] of adaptedIn(outcome))
            if (watches.get(adapter)?.made(value)) this.#add(value, adapter)
        }),
    }
  }

  /** To be called when no call is running: until then, one may be using what another left in the actor. */
  sweep(): void {
    if (this.#values.length === 0) return
    const values = this.#values
    this.#values = []
    const held = this.#holdings ? quietly(() => this.#holdings?.find()) : new Set<object>()
    if (!held) return
    for (const [reference, adapter] of values) {
      const value = reference.deref()
      if (!value || held.has(value)) continue
      held.add(value)
      quietly(() => adapter.dispose?.(value))
    }
  }

  #add(value: object, adapter: AnyAdapter): void {
    adapter.disposeWhenCollected?.(value)
    if (this.#values.push([new WeakRef(value), adapter]) < this.#pruneAt) return
    this.#values = this.#values.filter(([reference]) => reference.deref())
    this.#pruneAt = Math.max(FIRST_PRUNING, 2 * this.#values.length)
  }
}
