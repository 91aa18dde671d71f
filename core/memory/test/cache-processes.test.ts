import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { TensoCache } from 'tenso-js/memory'
import { expect, it } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'
import {
  coded,
  distinct,
  filled,
  freshCache,
  freshName,
  inChild,
  LARGE,
  startChild,
} from './cache-support.js'

const isBusy = ({ name }: TensoCache) => readFileSync(`/dev/shm/${name}`).readInt32LE(128) === 1

it('serves four processes at once, and none sees a torn or foreign value', async () => {
  const cache = freshCache()
  const work = (id: number) =>
    inChild(`const cache = open('${cache.name}'), held = []
      cache.put('ready${id}', filled(0))
      while (cache.keys().length < 4 && cache.stats.hits === 0);
      let wrong = 0
      const check = ([key, { data }]) => { if (data[0] % 50 !== key || data.some((x) => x !== data[0])) wrong++ }
      for (let i = 0; i < 5000; i++) {
        const key = (i * 7 + ${id}) % 50, other = (i * 11) % 50
        cache.put('k' + key, filled(key + 50 * (4 * i + ${id}), i % 13 ? 1 + (i % 900) : LARGE))
        const value = cache.get('k' + (i % 2 ? key : other))
        if (value) check(held[i % 100] = [i % 2 ? key : other, value])
      }
      held.forEach(check)
      print(wrong)`)
  expect(await Promise.all([0, 1, 2, 3].map(work))).toEqual([[0], [0], [0], [0]])
  const { hits, misses, evictions } = cache.stats
  expect([hits + misses, hits > 5000, evictions > 0]).toEqual([20_000, true, true])
  cache.clear()
  expect(cache.stats.usedBytes).toBe(0)
}, 60_000)

it('loses only the entry whose writer is killed halfway through it', async () => {
  const cache = freshCache()
  for (const key of ['a', 'b', 'c']) cache.put(key, filled(1, LARGE))
  const writer = startChild(`const cache = open('${cache.name}'), { set } = Uint8Array.prototype
    cache.get('a')
    Object.getPrototypeOf(Uint8Array.prototype).set = function (source, offset) {
      if (source.length < LARGE) return set.call(this, source, offset)
      set.call(this, source.subarray(0, source.length / 2), offset)
      process.kill(process.pid, 'SIGKILL')
    }
    cache.put('b', filled(2, LARGE))`)
  expect([await once(writer, 'exit'), isBusy(cache)]).toEqual([[null, 'SIGKILL'], true])
  expect(cache.keys()).toEqual(['c', 'a'])
  expect(['a', 'c'].map((key) => distinct(cache.get(key, { copy: true })))).toEqual([[1], [1]])
  cache.clear()
  expect(cache.stats.usedBytes).toBe(0)
})

it('stays whole when writers are killed at any moment', async () => {
  const cache = freshCache('256KB')
  let killedWithLock = 0
  for (let round = 0; round < 12 || killedWithLock === 0; round++) {
    const writer = startChild(`const cache = open('${cache.name}')
      const values = Array.from({ length: 200 }, (_, i) => filled(i, 1 + 7 * i))
      print()
      for (let i = 0; ; i++) cache.put(String((i * 37) % 200), values[(i * 37) % 200])`)
    await once(writer.stdout, 'data')
    await sleep(5 + round)
    writer.kill('SIGKILL')
    await once(writer, 'exit')
    if (isBusy(cache)) killedWithLock++
    for (const key of cache.keys()) expect(distinct(cache.get(key))).toEqual([Number(key)])
  }
  cache.clear()
  expect(cache.stats.usedBytes).toBe(0)
}, 60_000)

it("keeps another process's view as it was, past its close and until its death", async () => {
  const cache = freshCache()
  cache.put('a', filled(1, LARGE))
  const reader = startChild(`const cache = open('${cache.name}'), { data } = cache.get('a')
    cache.close()
    print()
    process.stdin.on('data', () => print(...new Set(data)))`)
  await once(reader.stdout, 'data')
  for (let i = 0; i < 30; i++) cache.put(i ? `k${i}` : 'a', filled(2, LARGE))
  cache.clear()
  expect(cache.stats.pinnedBytes).toBeGreaterThan(4 * LARGE)
  reader.stdin.write('\n')
  expect(JSON.parse((await once(reader.stdout, 'data'))[0])).toEqual([1])
  reader.kill('SIGKILL')
  await once(reader, 'exit')
  expect(cache.stats.usedBytes).toBe(0)
})

it('removes the unnamed cache of a killed process, and not that of a living one', async () => {
  const owner = startChild(`print((globalThis.cache = new TensoCache('64KB')).name), process.stdin.resume()`)
  const path = `/dev/shm/${JSON.parse((await once(owner.stdout, 'data'))[0])}`
  new TensoCache('64KB').close()
  expect(existsSync(path)).toBe(true)
  owner.kill('SIGKILL')
  await once(owner, 'exit')
  new TensoCache('64KB').close()
  expect(existsSync(path)).toBe(false)
})

it("refuses a cache of Python's, and points to TensoShm", async () => {
  const name = freshName()
  await python(`from multiprocessing import resource_tracker
from tenso import TensoCache
cache = TensoCache("4MB", name="${name}")
resource_tracker.unregister("/${name}", "shared_memory")
import os; os._exit(0)`)
  const open = () => new TensoCache({ name, create: false })
  expect(open).toThrow(coded('NOT_A_CACHE'))
  expect(open).toThrow(/Python.*TensoShm/)
}, 60_000)
