import { constants } from 'node:os'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/** Runs work that has temporary files. A signal then runs the `exit` listeners, which remove them. */
export async function interruptible<T>(work: () => Promise<T>): Promise<T> {
  function stop(signal: (typeof SIGNALS)[number]): void {
    process.removeAllListeners(signal)
    // A shell leaves its loop only if the command has died of the signal itself.
    process.on('exit', () => process.kill(process.pid, signal))
    process.exit(128 + constants.signals[signal])
  }
  for (const signal of SIGNALS) process.on(signal, stop)
  try {
    return await work()
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop)
  }
}
