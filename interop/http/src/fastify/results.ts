// Frees the framework values that a handler returns, such as tf.Tensors, which no collector would.
import { types } from 'node:util'
import { type AnyAdapter, type Disposables, isPlainObject, quietly, type Registry } from '#codec'

/**
 * To be called just before a handler. The function that it gives finds, in the handler's result, the values
 * made since. Older ones, such as a model's weights, are somebody else's.
 */
export function watchResults(registry: Registry): (result: unknown) => Disposables {
  const watches = new Map<AnyAdapter, { made(value: unknown): boolean }>()
  for (const adapter of registry) {
    if (adapter.dispose && adapter.watch) watches.set(adapter, adapter.watch())
  }
  return (result) => {
    const made: Disposables = []
    if (watches.size === 0) return made
    const found = new Set([result])
    for (const value of found) {
      if (typeof value !== 'object' || value === null) continue
      const adapter = quietly(() => registry.match(value))
      if (!adapter) for (const entry of entriesOf(value)) found.add(entry)
      else if (watches.get(adapter)?.made(value)) made.push([value, adapter])
    }
    return made
  }
}

/** An array cannot be sent, but what it holds must be freed all the same. */
function entriesOf(value: object): Iterable<unknown> {
  if (types.isMap(value) || Array.isArray(value)) return value.values()
  return isPlainObject(value) ? Object.values(value) : []
}
