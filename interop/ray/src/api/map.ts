import { invalidArgument } from '#codec'
import { Queue } from '../protocol/queue.js'
import { checkCount, checkKeys } from './checks.js'
import { cancel, stats } from './control.js'
import { isInitialized } from './init.js'
import { ObjectRef } from './object-ref.js'
import { get, release } from './objects.js'
import { ProgressBar } from './progress.js'
import { callerOf, remoteFromSource } from './remote.js'

/** Options of `map`. */
export interface MapOptions {
  /** How many items may be in progress or waiting for their turn. Default: twice the CPUs. */
  concurrency?: number
  /** Draws a progress bar, with this title if it is a string, when standard error is a terminal. */
  progress?: boolean | string
  signal?: AbortSignal
}

/** A remote function or an actor's method that `map` can call with one item. */
export interface Callee<Item, Result> {
  remote(item: Item | ObjectRef<Item>): ObjectRef<Result>
}

/** What `map` goes through: values, or refs to them. */
export type MapItems<Item> = Iterable<Item | ObjectRef<Item>> | AsyncIterable<Item | ObjectRef<Item>>

/**
 * Runs a task for each item, and yields the results in the items' order. Items are taken only as there is
 * room, so the input may be endless. An error, or leaving the loop, cancels the tasks in progress.
 *
 * @param task A remote function, an actor's method, or a self-contained function.
 * @example
 * for await (const square of ray.map((n: number) => n * n, [1, 2, 3])) console.log(square)
 */
export function map<Item, Result>(
  task: Callee<Item, Result> | ((item: Item) => Result | Promise<Result>),
  items: MapItems<Item>,
  options: MapOptions = {},
): AsyncGenerator<Result, void, undefined> {
  checkKeys("ray.map's options", options, ['concurrency', 'progress', 'signal'])
  if (options.concurrency !== undefined) checkCount('concurrency', options.concurrency, 1)
  const callee = typeof task === 'function' ? remoteFromSource(task, callerOf(map), {}) : task
  if (!callee || !('remote' in callee)) throw invalidArgument("ray.map's task", task, 'a function')
  if (!(Symbol.iterator in Object(items) || Symbol.asyncIterator in Object(items))) {
    throw invalidArgument("ray.map's input", items, 'an iterable')
  }
  return run(callee as Callee<Item, Result>, items, options)
}

async function* run<Item, Result>(
  callee: Callee<Item, Result>,
  items: MapItems<Item>,
  { concurrency, progress, signal }: MapOptions,
): AsyncGenerator<Result, void, undefined> {
  const limit = concurrency ?? Math.max(1, Math.ceil(2 * (await stats()).cpus))
  const bar = progress ? new ProgressBar(progress === true ? 'map' : progress, countOf(items)) : undefined
  const source =
    Symbol.asyncIterator in Object(items)
      ? (items as AsyncIterable<Item>)[Symbol.asyncIterator]()
      : (items as Iterable<Item>)[Symbol.iterator]()
  const window = new Queue<ObjectRef<Result>>()
  let upcoming: IteratorResult<Item> | Promise<IteratorResult<Item>> | undefined
  let exhausted = false
  try {
    for (;;) {
      let first: Promise<Result> | undefined
      while (!exhausted && window.length < limit) {
        signal?.throwIfAborted()
        upcoming ??= source.next()
        if ('then' in upcoming && window.length > 0)
          first ??= get(window.peek() as ObjectRef<Result>, { signal })
        // A slow source must not hold back a result that is ready.
        const next = 'then' in upcoming ? await unlessSooner(upcoming, first, signal) : upcoming
        if (!next) break
        upcoming = undefined
        if (next.done) exhausted = true
        else window.push(start(callee, next.value))
      }
      const ref = window.peek()
      if (!ref) return
      const value = await (first ?? get(ref, { signal }))
      release(window.shift() as ObjectRef)
      bar?.advance()
      yield value
    }
  } finally {
    bar?.end()
    for (const ref of window.drain()) {
      if (isInitialized()) cancel(ref)
      release(ref)
    }
    // Not awaited: a source in the middle of a read would answer only when that read ends.
    if (!exhausted) Promise.resolve(source.return?.()).catch(() => {})
  }
}

/** The value of `promise`, or undefined if `rival` resolves first. */
function unlessSooner<Value>(
  promise: Promise<Value>,
  rival: Promise<unknown> | undefined,
  signal: AbortSignal | undefined,
): Promise<Value | undefined> {
  let abort = (): void => {}
  return new Promise<Value | undefined>((resolve, reject) => {
    abort = () => reject(signal?.reason)
    signal?.addEventListener('abort', abort)
    promise.then(resolve, reject)
    rival?.then(() => resolve(undefined), reject)
  }).finally(() => signal?.removeEventListener('abort', abort))
}

function start<Item, Result>(callee: Callee<Item, Result>, item: Item): ObjectRef<Result> {
  const ref = callee.remote(item)
  if (ref instanceof ObjectRef) return ref
  throw invalidArgument("What ray.map's task gives", ref, 'one ObjectRef')
}

function countOf(items: object): number | undefined {
  const { length, size } = items as { length?: unknown; size?: unknown }
  const count = length ?? size
  return typeof count === 'number' ? count : undefined
}
