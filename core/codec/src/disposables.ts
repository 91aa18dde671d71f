import type { AnyAdapter } from './registry.js'

/** Values that have been made, each with the adapter that disposes it. */
export type Disposables = [value: object, adapter: AnyAdapter][]

/** Runs a step of cleaning up, whose failure must neither hide the real outcome nor stop the other steps. */
export function quietly<T>(step: () => T): T | undefined {
  try {
    return step()
  } catch {
    return undefined
  }
}

/** Disposes what was made for a result that nobody will get. */
export function disposeAll(made: Disposables = []): void {
  for (const [value, adapter] of made) quietly(() => adapter.dispose?.(value))
}
