import { checkAmount } from './checks.js'
import type { Client } from './client.js'
import { runningTask } from './session.js'

/** `setTimeout` fires at once when it is given more than this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** When to give up waiting. */
export interface WaitingOptions {
  /** No limit by default. With 0, only what is ready now counts. The tasks go on in any case. */
  timeoutMs?: number
  /** Stops the waiting, with the signal's reason. The tasks go on. */
  signal?: AbortSignal
}

export function checkWaiting({ timeoutMs, signal }: WaitingOptions): void {
  if (timeoutMs !== undefined && timeoutMs !== Number.POSITIVE_INFINITY) checkAmount('timeoutMs', timeoutMs)
  signal?.throwIfAborted()
}

/**
 * Waits until `start`'s callback is called (true) or the time is up (false). A task that waits here lends
 * its CPU to others.
 */
export function waitFor(
  client: Client,
  options: WaitingOptions,
  start: (done: () => void) => void,
): Promise<boolean> {
  const { timeoutMs = Number.POSITIVE_INFINITY, signal } = options
  return new Promise((resolve, reject) => {
    let over = false
    let timer: NodeJS.Timeout | undefined
    let unblock: (() => void) | undefined
    const finish = (inTime: boolean): void => {
      if (over) return
      over = true
      clearTimeout(timer)
      signal?.removeEventListener('abort', abort)
      unblock?.()
      resolve(inTime)
    }
    const abort = (): void => {
      reject(signal?.reason)
      finish(false)
    }

    start(() => finish(true))
    if (over) return
    unblock = runningTask()?.block()
    signal?.addEventListener('abort', abort)
    // Answers may be on their way for objects that were ready in time; 'sync' comes back behind them.
    const expire = (): void => client.ask({ op: 'sync' }, () => finish(false))
    if (timeoutMs <= LONGEST_TIMER_MS) timer = setTimeout(expire, timeoutMs)
  })
}
