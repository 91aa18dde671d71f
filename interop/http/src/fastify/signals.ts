const SIGNALS = ['SIGINT', 'SIGTERM'] as const
const closers = new Set<() => Promise<void>>()

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal)
}

async function onSignal(signal: NodeJS.Signals): Promise<void> {
  // A second signal then has its usual effect.
  stopListening()
  const programDecides = process.listenerCount(signal) > 0
  const outcomes = await Promise.allSettled([...closers].map((close) => close()))
  if (!programDecides) process.exit(outcomes.some(({ status }) => status === 'rejected') ? 1 : undefined)
}

/**
 * Gives a `close` that acts once, and has SIGINT and SIGTERM call it.
 * The process then exits, unless the program listens for that signal itself.
 */
export function closingOnSignals(shutDown: () => Promise<void>): () => Promise<void> {
  let closed: Promise<void> | undefined
  const close = (): Promise<void> => {
    closed ??= shutDown().finally(() => {
      closers.delete(close)
      if (closers.size === 0) stopListening()
    })
    return closed
  }
  stopListening()
  // First in line, so that the program's `once` listeners are still there to be counted.
  for (const signal of SIGNALS) process.prependListener(signal, onSignal)
  closers.add(close)
  return close
}
