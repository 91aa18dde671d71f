// Tells a refusal from a fault.
import { TensoError } from 'tenso-js'

/** The result of a call that may refuse its input, or undefined if it did. Any other failure is thrown. */
export async function attempt<T>(call: () => T | Promise<T>): Promise<{ value: T } | undefined> {
  try {
    return { value: await call() }
  } catch (error) {
    checkRefusal(error)
    return undefined
  }
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}

function checkRefusal(error: unknown): void {
  if (!(error instanceof TensoError) || !/^[A-Z][A-Z0-9_]+$/.test(error.code)) throw error
  if (error.code === 'OUT_OF_MEMORY') throw error
  for (let cause = error.cause; cause instanceof Error; cause = cause.cause) if (isOurSlip(cause)) throw cause
}

/** An error that the engine raised in our own code, which shares this bundle, and that a catch-all then gave a code. */
function isOurSlip(error: Error): boolean {
  if (![TypeError, RangeError, ReferenceError].some((kind) => error instanceof kind)) return false
  const place = error.stack?.split('\n').find((line) => /^\s+at .*:\d+:\d+/.test(line)) ?? ''
  return place.includes(import.meta.url)
}
