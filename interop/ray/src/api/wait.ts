import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import { checkCount } from './checks.js'
import { CLAIM } from './claim.js'
import type { Client } from './client.js'
import { ObjectRef, ObjectRefGenerator } from './object-ref.js'
import { currentClient } from './session.js'
import { checkWaiting, type WaitingOptions, waitFor } from './waiting.js'

/** What `wait` can wait for. */
export type Waitable = ObjectRef | ObjectRefGenerator

/** Options of `wait`. */
export interface WaitOptions extends WaitingOptions {
  /** How many to wait for. Default 1. */
  numReturns?: number
}

const isReady = (item: Waitable): boolean =>
  item instanceof ObjectRef ? item[CLAIM].holding.ready : item.ready

/**
 * Waits until `numReturns` of the refs are ready or the time is up, which is no error. A failed task is
 * ready, and so is a generator whose next ref is. Both lists keep the order given, and `ready` has at most
 * `numReturns` items.
 */
export async function wait<Item extends Waitable>(
  refs: readonly Item[],
  options: WaitOptions = {},
): Promise<{ ready: Item[]; pending: Item[] }> {
  const client = currentClient()
  checkWaiting(options)
  const items = checkItems(client, refs)
  if (items.length === 0) return { ready: [], pending: [] }
  const wanted = checkCount('numReturns', options.numReturns ?? 1, 1)
  if (wanted > items.length)
    throw invalidArgument('numReturns', wanted, `at most the ${items.length} refs given`)

  let onReady = (): void => {}
  try {
    await waitFor(client, options, (done) => {
      const unready = items.filter((item) => !isReady(item))
      let missing = wanted - (items.length - unready.length)
      onReady = () => {
        if (--missing <= 0 || client.ended) done()
      }
      if (missing <= 0) done()
      else for (const item of unready) watch(client, item, onReady)
    })
  } finally {
    for (const item of items) item[CLAIM].holding.watchers?.delete(onReady)
  }
  await client.pace(0)
  if (client.ended) throw client.ended

  const ready: Item[] = []
  const pending: Item[] = []
  for (const item of items) (ready.length < wanted && isReady(item) ? ready : pending).push(item)
  return { ready, pending }
}

function checkItems<Item extends Waitable>(client: Client, refs: readonly Item[]): Item[] {
  if (!Array.isArray(refs)) throw invalidArgument("ray.wait's argument", refs, 'an array of refs')
  const ids = new Set<string>()
  for (const ref of refs) {
    if (ref instanceof ObjectRef) ids.add(ref[CLAIM].use(client).id)
    else if (ref instanceof ObjectRefGenerator) ids.add(ref[CLAIM].handle.id)
    else throw invalidArgument("Each item of ray.wait's argument", ref, 'an ObjectRef')
  }
  if (ids.size < refs.length)
    throw new TensoError('INVALID_ARGUMENT', 'ray.wait was given the same ref twice')
  return [...refs]
}

/** The back end is asked once for each object, however often it is waited for. */
function watch(client: Client, item: Waitable, onReady: () => void): void {
  if (item instanceof ObjectRefGenerator) {
    item.peek().then(onReady, onReady)
    return
  }
  const { holding } = item[CLAIM]
  if (holding.watchers) {
    holding.watchers.add(onReady)
    return
  }
  const watchers = new Set([onReady])
  holding.watchers = watchers
  client.ask({ op: 'watch', id: item.id }, () => {
    holding.ready = true
    for (const watcher of watchers) watcher()
  })
}
