import { invalidArgument, TensoError } from './errors.js'
import type { TensoValue } from './values/value.js'

/** Teaches the codec a type of value: `T` travels as `V`, and in envelopes as `P` if there is a `pack`. */
export interface Adapter<T = unknown, V = TensoValue, P = unknown> {
  /** Stored in envelopes, so that the receiver can find its own adapter. */
  readonly name: string
  /** Asked about every object but the codec's own tensors, plain objects and arrays included. */
  matches(value: unknown): boolean
  /** The value as Tenso. A promise works in asynchronous calls alone. */
  toTenso(value: T): V | Promise<V>
  /** Undoes `toTenso`. */
  fromTenso(value: V): T
  /** Whether `fromTenso` makes one value of a bundle, as of a table. If not, `device` gives it each entry in turn. */
  readonly takesBundles?: boolean
  /** The module from which worker processes load this adapter. */
  readonly module?: string | URL
  /** A lossless form for envelopes: any value that can be packed. Comes with `unpack`. */
  pack?(value: T): P
  /** Undoes `pack`. */
  unpack?(packed: P): T
  /** Frees a value: a finished call's argument, or a part of an envelope that could not be read to its end. */
  dispose?(value: T): void
  /** Called as a call starts. `made` then says which results are the call's own, to be disposed as well. */
  watch?(): { made(value: T): boolean }
  /** Arranges for a value to be freed once it is unreachable, for those that the runtime has to spare. */
  disposeWhenCollected?(value: T): void
}

/** An adapter of any type. */
export type AnyAdapter = Adapter<unknown, unknown>

/** A set of adapters. Calls use the default one unless they are given another as `registry`. */
export class Registry implements Iterable<AnyAdapter> {
  /** Oldest first. Replaced at each change, so that a running iteration is not disturbed. */
  #adapters: readonly AnyAdapter[] = []
  #version = 0

  /** Rises at each change. */
  get version(): number {
    return this.#version
  }

  /** Adds an adapter, in place of any of that name. Where several match a value, the newest wins. */
  register<T, V = TensoValue, P = unknown>(adapter: Adapter<T, V, P>): void {
    checkAdapter(adapter)
    if (this.get(adapter.name) !== adapter) this.#replace([...this.#without(adapter.name), adapter])
  }

  /** Removes the adapter of that name, if there is one. */
  unregister(name: string): void {
    if (this.get(name)) this.#replace(this.#without(name))
  }

  /** The adapter of that name. */
  get(name: string): AnyAdapter | undefined {
    return this.#adapters.find((adapter) => adapter.name === name)
  }

  /** The newest adapter that matches a value, passing over `except`. */
  match(value: unknown, except?: AnyAdapter): AnyAdapter | undefined {
    const adapters = this.#adapters
    for (let i = adapters.length - 1; i >= 0; i--) {
      try {
        if (adapters[i] !== except && adapters[i].matches(value)) return adapters[i]
      } catch (cause) {
        throw adapterFailure(adapters[i], 'in matches()', cause)
      }
    }
    return undefined
  }

  /** The adapters, oldest first. */
  [Symbol.iterator](): Iterator<AnyAdapter> {
    return this.#adapters.values()
  }

  #without(name: string): AnyAdapter[] {
    return this.#adapters.filter((adapter) => adapter.name !== name)
  }

  #replace(adapters: readonly AnyAdapter[]): void {
    this.#adapters = adapters
    this.#version++
  }
}

/** The registry of calls that name none. */
export const defaultRegistry = new Registry()

/** Adds an adapter to the default registry. */
export function registerAdapter<T, V = TensoValue, P = unknown>(adapter: Adapter<T, V, P>): void {
  defaultRegistry.register(adapter)
}

/** Removes an adapter from the default registry, if it is there. */
export function unregisterAdapter(name: string): void {
  defaultRegistry.unregister(name)
}

/** Runs one of an adapter's conversions. `where` names the value in errors. A promise is refused unless `canWait`. */
export function convert(
  adapter: AnyAdapter,
  method: 'toTenso' | 'fromTenso' | 'pack' | 'unpack',
  value: unknown,
  where: () => string,
  canWait = false,
): unknown {
  let result: unknown
  try {
    result = adapter[method]?.(value)
  } catch (cause) {
    throw adapterFailure(adapter, `on ${where()}`, cause)
  }
  if ((method === 'toTenso' || method === 'pack') && isPromise(result)) {
    if (canWait) {
      const place = `on ${where()}`
      return result.then(undefined, (cause) => Promise.reject(adapterFailure(adapter, place, cause)))
    }
    // Nobody will await it, and its rejection must not end the process.
    result.then(undefined, () => {})
    throw new TensoError(
      'ASYNC_ADAPTER',
      `adapter "${adapter.name}" reads ${where()} asynchronously, but this call is synchronous: await its ${method}() first`,
    )
  }
  return result
}

/** Runs an adapter's `toTenso` in a call that can wait for it. */
export async function convertAsync(
  adapter: AnyAdapter,
  value: unknown,
  where: () => string,
): Promise<unknown> {
  try {
    return await adapter.toTenso(value)
  } catch (cause) {
    throw adapterFailure(adapter, `on ${where()}`, cause)
  }
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function'
}

/** Adds the adapter and the place to a failure. An adapter's own code is kept. */
function adapterFailure(adapter: AnyAdapter, place: string, cause: unknown): TensoError {
  const code = cause instanceof TensoError ? cause.code : 'ADAPTER_FAILED'
  const reason = cause instanceof Error ? cause.message : String(cause)
  return new TensoError(code, `adapter "${adapter.name}" failed ${place}: ${reason}`, { cause })
}

function checkAdapter(adapter: AnyAdapter): void {
  if (typeof adapter?.name !== 'string' || adapter.name === '') {
    throw invalidArgument("the adapter's name", adapter?.name, 'a string that is not empty')
  }
  const pair = adapter.pack || adapter.unpack ? (['pack', 'unpack'] as const) : []
  for (const method of ['matches', 'toTenso', 'fromTenso', ...pair] as const) {
    if (typeof adapter[method] !== 'function') {
      throw invalidArgument(`${method} of adapter "${adapter.name}"`, adapter[method], 'a function')
    }
  }
}
