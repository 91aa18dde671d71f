import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** After a collection that took this long, the next waits: a large heap must not spend its time on ours. */
const CHEAP_MS = 20
const REST_FACTOR = 10

let collector: (() => void) | undefined
let scheduled = false
let notBefore = 0

function findCollector(): () => void {
  if (globalThis.gc) return globalThis.gc
  setFlagsFromString('--expose-gc')
  const gc = runInNewContext('gc')
  setFlagsFromString('--no-expose-gc')
  return gc
}

/** Runs the garbage collector at once. */
export function collectNow(): void {
  scheduled = false
  collector ??= findCollector()
  const start = performance.now()
  collector()
  const end = performance.now()
  notBefore = end + REST_FACTOR * (end - start - CHEAP_MS)
}

/** Runs the garbage collector soon, so that unreachable refs and views give their room in the store back. */
export function collectSoon(): void {
  if (scheduled) return
  scheduled = true
  const rest = notBefore - performance.now()
  if (rest > 0) setTimeout(collectNow, rest).unref()
  else setImmediate(collectNow)
}
