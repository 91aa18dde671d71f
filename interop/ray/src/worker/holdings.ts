// What an actor holds, as far as a bounded walk that runs none of its code can tell.
import { types } from 'node:util'
import { isPlainObject } from '#codec'
import { claimOf } from '../api/claim.js'

/** The walk is made after each call that has something to dispose, so it must stay short. */
const MAX_STEPS = 20_000

/** Private fields, as written and as TypeScript, esbuild and Babel lower them. */
const PRIVATE_FIELD = /\.#[\p{ID_Start}$_]|__privateSet|_classPrivateField/u
const SEALED_TAGS = /^(Weak(Map|Ref)|Promise|(Async)?Generator|.* Iterator)$/

const sealedByPrototype = new WeakMap<object, boolean>()

/** Whether objects of a prototype may hold what their properties do not show. */
function isSealed(prototype: object | null): boolean {
  if (prototype === null) return false
  let sealed = sealedByPrototype.get(prototype)
  if (sealed === undefined) {
    const own = (key: PropertyKey): unknown => Object.getOwnPropertyDescriptor(prototype, key)?.value
    const owner = own('constructor')
    sealed =
      SEALED_TAGS.test(String(own(Symbol.toStringTag))) ||
      (typeof owner === 'function' && PRIVATE_FIELD.test(Function.prototype.toString.call(owner))) ||
      isSealed(Object.getPrototypeOf(prototype))
    sealedByPrototype.set(prototype, sealed)
  }
  return sealed
}

/** The values directly within an object. An accessor counts as its function. */
function* contentsOf(object: object): Generator<unknown> {
  if (types.isMap(object)) for (const entry of Map.prototype.entries.call(object)) yield* entry
  else if (types.isSet(object)) yield* Set.prototype.values.call(object)
  for (const key of Reflect.ownKeys(object)) {
    const property = Object.getOwnPropertyDescriptor(object, key)
    yield property?.value ?? property?.get
  }
}

/** Whether an object is an array, a Map, a Set or plain. */
export function isContainer(object: object): boolean {
  return Array.isArray(object) || types.isMap(object) || types.isSet(object) || isPlainObject(object)
}

/** Finds the objects that one actor holds. */
export class Holdings {
  readonly #actor: object
  readonly #functionsSeen = new WeakSet<object>()

  constructor(actor: object) {
    this.#actor = actor
  }

  /** Every object that the actor's fields lead to, or undefined if it may hold others. */
  find(): Set<object> | undefined {
    const found = new Set<object>([this.#actor])
    // The flag says that the way here led through an instance of another class, such as a model.
    const pending: [object, boolean][] = [[this.#actor, false]]
    let steps = 0
    let conclusive = true
    for (const [object, foreign] of pending) {
      if (ArrayBuffer.isView(object) || types.isModuleNamespaceObject(object)) continue
      if (types.isProxy(object)) return undefined
      if (claimOf(object)) continue
      if (isSealed(Object.getPrototypeOf(object))) return undefined
      if (Array.isArray(object) && object.length > MAX_STEPS) return undefined
      const within = foreign || (object !== this.#actor && !isContainer(object))
      for (const value of contentsOf(object)) {
        if (++steps > MAX_STEPS) return undefined
        if (typeof value === 'function') {
          // A closure may hold anything, but a model's loss from an earlier call has not captured this one's values.
          if (!within || !this.#functionsSeen.has(value)) conclusive = false
          this.#functionsSeen.add(value)
        } else if (typeof value === 'object' && value !== null && !found.has(value)) {
          found.add(value)
          pending.push([value, within])
        }
      }
    }
    return conclusive ? found : undefined
  }
}
