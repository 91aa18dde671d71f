// The same jobs on each way of running tasks. benchmarks/python/ray_peer.py has them for Python's Ray.
import assert from 'node:assert/strict'
import { move, Piscina } from 'piscina'
import * as ray from 'tenso-js/ray'
import { Tinypool } from 'tinypool'
import type { Case } from '../harness/measure.js'
import { readPages } from '../workers/jobs.js'

export const WORKERS = 2
export const BATCH = 1000
export const READERS = 100
export const PUTS = 4
export const large = new Float32Array(2 ** 24).fill(1)
const PAGES = readPages(large)
const JOBS = new URL('../workers/jobs.js', import.meta.url)

export type Job = 'roundTrip' | 'readers' | 'tasks' | 'call'

export interface Runtime<Jobs extends string = Job> {
  cases: Record<Jobs, Case>
  close(): Promise<void>
}

const times = <T>(count: number, make: () => T): T[] => Array.from({ length: count }, make)
const check = (result: Float32Array): void => assert.equal(readPages(result), PAGES)

export async function tensoRuntime(
  options: ray.InitOptions,
): Promise<Runtime<Job | 'put' | 'puts' | 'get' | 'calls'>> {
  await ray.init(options)
  const jobs = await ray.module<typeof import('../workers/jobs.js')>(JOBS)
  const actor = jobs.Idle.remote()
  const stored = await ray.put(large)
  const take = <T>(refs: ray.ObjectRef<T>[]): Promise<T[]> => ray.get(refs).finally(() => ray.release(refs))
  const cases = {
    roundTrip: async () => check((await take([jobs.readAndReturn.remote(large)]))[0]),
    readers: () => take(times(READERS, () => jobs.readPages.remote(stored))),
    tasks: () => take(times(BATCH, () => jobs.nothing.remote())),
    call: () => take([actor.nothing.remote()]),
    calls: () => take(times(BATCH, () => actor.nothing.remote())),
    put: async () => ray.release(await ray.put(large)),
    // On a cluster `put` returns before Ray has the value, so this also waits until it has.
    puts: async () => {
      for (let count = 0; count < PUTS; count++) ray.release(await ray.put(large))
      await take([await ray.put(0)])
    },
    get: async () => check(await ray.get(stored)),
  }
  return { cases, close: ray.shutdown }
}

interface Pool {
  run(task: unknown, options: { name: string }): Promise<unknown>
  destroy(): Promise<void>
}

/** A pool of one thread stands in for an actor. */
function poolRuntime(make: (threads: number) => Pool): Runtime {
  const [pool, single] = [make(WORKERS), make(1)]
  const read = (): Promise<unknown> => pool.run(large, { name: 'readPages' })
  const cases = {
    roundTrip: async () => check((await pool.run(large, { name: 'readAndReturn' })) as Float32Array),
    readers: () => Promise.all(times(READERS, read)),
    tasks: () => Promise.all(times(BATCH, () => pool.run(0, { name: 'nothing' }))),
    call: () => single.run(0, { name: 'nothing' }),
  }
  return { cases, close: async () => void (await Promise.all([pool.destroy(), single.destroy()])) }
}

const sized = (threads: number) => ({ filename: JOBS.href, minThreads: threads, maxThreads: threads })

export const piscinaRuntime = (): Runtime => poolRuntime((threads) => new Piscina(sized(threads)))
export const tinypoolRuntime = (): Runtime => poolRuntime((threads) => new Tinypool(sized(threads)))

/** The buffer is taken from the caller and given back, with no copy at all. */
export function piscinaMoveRuntime(): Runtime<'roundTrip'> {
  const pool = new Piscina({
    ...sized(WORKERS),
    filename: new URL('../workers/pool-jobs.js', import.meta.url).href,
  })
  let data = large.slice()
  const roundTrip = async (): Promise<void> => {
    data = await pool.run(move(data), { name: 'readAndMove' })
    check(data)
  }
  return { cases: { roundTrip }, close: () => pool.destroy() }
}
