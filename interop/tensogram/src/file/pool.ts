import { InvalidArgumentError } from '../errors.js'

/** As many connections as a browser opens to one host. */
export const DEFAULT_CONCURRENCY = 6

/** Refuses a `concurrency` that would run nothing. */
export function checkConcurrency(concurrency: number): number {
  if (Number.isInteger(concurrency) && concurrency > 0) return concurrency
  throw new InvalidArgumentError(`concurrency is ${String(concurrency)}: expected a positive integer`)
}

/** Maps in order, a few items at a time. After a failure it starts no more. */
export async function mapBounded<T, R>(
  items: readonly T[],
  concurrency: number,
  task: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length)
  let next = 0
  const work = async () => {
    try {
      while (next < items.length) {
        const index = next++
        results[index] = await task(items[index], index)
      }
    } finally {
      next = items.length
    }
  }
  await Promise.all(Array.from({ length: Math.min(checkConcurrency(concurrency), items.length) }, work))
  return results
}
