import { setImmediate as nextTurn } from 'node:timers/promises'
import { TensoError } from 'tenso-js'
import { sizeOf } from '#codec'
import { collectNow, ProgressBar } from '#ray'
import type { Entry, FileValue } from '#storage'
import { failureOf } from '../terminal/output.js'

/** What may be read between collections. Each takes a few milliseconds, which this much outweighs. */
const COLLECT_BYTES = 32 * 2 ** 20

/** Reads a tensor, once the memory of earlier ones has been given back. */
export type Read = (entry: Entry) => Promise<FileValue>

/** Runs work that reads `count` tensors one after another, in bounded memory and with a progress bar. */
export async function walk<T>(title: string, count: number, work: (read: Read) => Promise<T>): Promise<T> {
  const bar = new ProgressBar(title, count)
  let uncollected = 0
  try {
    return await work(async (entry) => {
      if (uncollected >= COLLECT_BYTES) {
        // V8 sees no hurry in a mapping, and unmaps a dead one only on a later turn of the event loop.
        await nextTurn()
        collectNow()
        await nextTurn()
        uncollected = 0
      }
      // What is compressed or quantized may grow to a float32 for each element.
      uncollected += Math.max(entry.byteLength, 4 * sizeOf(entry.shape))
      const value = await about(entry, () => entry.read())
      bar.advance()
      return value
    })
  } finally {
    bar.clear()
  }
}

/** Runs work on a tensor, and sees to it that a failure names the tensor. */
export async function about<T>({ name }: Entry, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (cause) {
    const { code, message } = failureOf(cause)
    const quoted = JSON.stringify(name)
    throw message.includes(quoted) ? cause : new TensoError(code, `tensor ${quoted}: ${message}`, { cause })
  }
}

/** The entries in the order in which a disk or a server gives them fastest. */
export function inFileOrder(entries: readonly Entry[]): Entry[] {
  return entries.toSorted((a, b) => a.offset - b.offset)
}
