import { setTimeout as sleep } from 'node:timers/promises'
import * as ray from 'tenso-js/ray'
import { expect, it } from 'vitest'
import { loadWork, useRuntime } from '../runtime.js'

useRuntime()

async function collect<T>(values: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const value of values) all.push(value)
  return all
}

it('yields results in the order of the items, for a function, a task or a method', async () => {
  const work = await loadWork()
  const slowFirst = (ms: number) => new Promise<number>((resolve) => setTimeout(resolve, ms, ms))
  expect(await collect(ray.map(slowFirst, [80, 0, 40, 1]))).toEqual([80, 0, 40, 1])
  expect(await collect(ray.map(work.toMetres, new Set([1, await ray.put(2)])))).toEqual([1000, 2000])
  expect(await collect(ray.map(work.Counter.remote().add, [1, 2, 3]))).toEqual([1, 3, 6])
  expect(await collect(ray.map(work.echo, []))).toEqual([])
})

it('takes no more from an endless input than concurrency allows, and closes it', async () => {
  let [taken, closed] = [0, false]
  function* naturals() {
    try {
      for (;;) yield taken++
    } finally {
      closed = true
    }
  }
  for await (const n of ray.map((n: number) => n, naturals(), { concurrency: 3 })) {
    expect(taken).toBeLessThanOrEqual(n + 3)
    if (n === 20) break
  }
  expect(closed).toBe(true)
})

it('does not hold a result back while the input is slow', async () => {
  let release = () => {}
  async function* dialogue() {
    yield 1
    await new Promise<void>((resolve) => (release = resolve))
    yield 2
  }
  const seen: number[] = []
  for await (const n of ray.map((n: number) => 10 * n, dialogue())) {
    seen.push(n)
    release()
  }
  expect(seen).toEqual([10, 20])
})

it('throws at the item that failed, and cancels those behind it', async () => {
  const risky = (n: number) => {
    if (n === 1) throw new Error('item 1')
    while (n > 1);
    return n
  }
  const results = ray.map(risky, [0, 1, 2, 3, 4])
  expect((await results.next()).value).toBe(0)
  await expect(results.next()).rejects.toThrow('item 1')
  expect(await ray.get(ray.remote(() => 'free', { numCpus: 2 }).remote())).toBe('free')
})

it('stops at its signal, even while the input is silent', async () => {
  async function* silent() {
    yield await sleep(2000, 1)
  }
  const results = ray.map((n: number) => n, silent(), { signal: AbortSignal.timeout(20) })
  await expect(Promise.race([results.next(), sleep(1500)])).rejects.toMatchObject({ name: 'TimeoutError' })
})
