import { explainOverflow, overLimit, resolveLimits } from '../limits.js'
import { isPlainObject } from '../objects.js'
import { type DumpOptions, planPacket } from '../packet/planner.js'
import { formatPath } from '../path.js'
import type { Plan } from '../plan.js'
import { type AnyAdapter, convertAsync, defaultRegistry, Registry } from '../registry.js'
import { Tensor } from '../values/tensor.js'
import { abortable } from './failures.js'

/** As `planPacket`, for calls that can wait for an adapter whose `toTenso` gives a promise. */
export function planPacketAsync(
  value: unknown,
  options?: DumpOptions & { signal?: AbortSignal },
): Plan | Promise<Plan> {
  const registry = options?.registry ?? defaultRegistry
  if (value instanceof Tensor || registry.version === 0) return planPacket(value, options)
  return abortable(resolveAdapters(value, options), options?.signal).then((resolved) =>
    planPacket(resolved, { ...options, registry: new Registry() }),
  )
}

/**
 * Replaces each registered value, at any depth of a bundle, by what its adapter makes of it.
 * The adapters run side by side, once for each value. Everything else is left for the planner to judge.
 */
export async function resolveAdapters(root: unknown, options?: DumpOptions): Promise<unknown> {
  const registry = options?.registry ?? defaultRegistry
  const { maxDepth } = resolveLimits(options)
  let failed = false

  async function resolve(value: unknown, keys: string[], source?: AnyAdapter): Promise<unknown> {
    if (failed || typeof value !== 'object' || value === null || value instanceof Tensor) return value
    try {
      const path = () => formatPath('value', keys)
      const adapter = registry.match(value, source)
      if (adapter) return await resolve(await convertAsync(adapter, value, path), keys, adapter)
      const entries = entriesOf(value)
      if (!entries) return value
      if (keys.length > maxDepth)
        throw overLimit(`${path()} is a cycle, or is ${keys.length + 1} bundles deep`, 'maxDepth', maxDepth)
      const values = await Promise.all(entries.map(([key, entry]) => resolve(entry, [...keys, String(key)])))
      if (values.every((entry, index) => Object.is(entry, entries[index][1]))) return value
      return new Map(entries.map(([key], index) => [key, values[index]]))
    } catch (error) {
      // Ends the other branches, which in a cycle would multiply.
      failed = true
      throw explainOverflow(error)
    }
  }
  return resolve(root, [])
}

function entriesOf(value: object): [unknown, unknown][] | undefined {
  if (isPlainObject(value)) return Object.entries(value)
  const isMap = Object.prototype.toString.call(value) === '[object Map]'
  return isMap ? [...(value as Map<unknown, unknown>)] : undefined
}
