import { invalidArgument, TensoError } from '#codec'

/** A longer delay makes a timer fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1

/** Upstream's client waits this long. */
export const DEFAULT_TIMEOUT_MS = 30_000

/** Refuses a time that would end every call, or none, without a word. */
export function checkTimeout(name: string, ms: number): number {
  if (typeof ms === 'number' && ms > 0) return ms
  throw invalidArgument(name, ms, 'milliseconds above 0, or Infinity')
}

/** Calls `expire` with a `TIMEOUT` error after `ms`, unless the function that it returns is called first. */
export function startTimeout(ms: number, message: string, expire: (error: TensoError) => void): () => void {
  if (ms > MAX_DELAY_MS) return () => {}
  const timer = setTimeout(() => expire(new TensoError('TIMEOUT', message)), ms)
  return () => clearTimeout(timer)
}
