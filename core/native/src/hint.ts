// Tells the user, once for a whole program, that it runs without the addon.

/** Keeps this process quiet, and the processes that it starts from now on. */
export function silenceHint(): void {
  process.env.TENSO_NATIVE_HINT = '0'
}

/** Warns, unless that has been done or is left to another thread or process. */
export function hint(reason: string): void {
  if (process.env.TENSO_NATIVE_HINT === '0' || !speaksForProgram()) return
  silenceHint()
  process.emitWarning(`tenso-js copies more than it needs to, because ${reason}`, { code: 'TENSO_NO_ADDON' })
}

/** The primary of a `node:cluster` may never need the addon, so its first worker speaks too. */
function speaksForProgram(): boolean {
  const { worker } = process.getBuiltinModule('node:cluster') as unknown as { worker?: { id: number } }
  return process.getBuiltinModule('node:worker_threads').isMainThread && (worker?.id ?? 1) === 1
}
