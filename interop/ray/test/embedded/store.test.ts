import { readdirSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import * as ray from 'tenso-js/ray'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../../integration-tests/support/paths.js'
import { loadWork, MiB, until, useRuntime } from '../runtime.js'

const CAPACITY = 16 * MiB
const filled = (mebibytes: number, value: number) => new Uint8Array(mebibytes * MiB).fill(value)
const isAll = (bytes: Uint8Array, value: number) =>
  Buffer.compare(bytes, filled(bytes.length / MiB, value)) === 0
const store = async () => (await ray.stats()).store

async function churn(times: number): Promise<void> {
  for (let i = 0; i < (times * CAPACITY) / MiB; i++) ray.release(await ray.put(filled(1, 255)))
}

describe('a full store', () => {
  useRuntime({ objectStoreMemory: CAPACITY })

  it('spills to disk, restores, and gives the disk back', async () => {
    const refs: ray.ObjectRef<Uint8Array>[] = []
    for (let i = 0; i < 48; i++) refs.push(await ray.put(filled(1, i)))
    const full = await store()
    expect(full.bytesUsed).toBeLessThanOrEqual(CAPACITY)
    expect(full.bytesOnDisk).toBeGreaterThanOrEqual(32 * MiB)

    ray.release(refs.splice(40))
    const ends = ray.remote((bytes: Uint8Array) => [bytes[0], bytes.at(-1)])
    expect(await ray.get(refs.map((ref) => ends.remote(ref)))).toEqual(refs.map((_, i) => [i, i]))
    expect((await store()).bytesRestored).toBeGreaterThan(0)

    ray.release(refs)
    await until(async () => {
      await churn(1)
      return (await store()).bytesOnDisk === 0
    })
  })

  it('takes an object larger than itself, from the driver and from a task', async () => {
    expect(isAll(await ray.get(await ray.put(filled(40, 3))), 3)).toBe(true)
    const made = ray.remote((length: number) => new Uint8Array(length).fill(4)).remote(40 * MiB)
    expect(isAll(await ray.get(made), 4)).toBe(true)
  })

  it('never overwrites a view whose ref has gone', async () => {
    const ref = await ray.put(filled(2, 7))
    const view = (await ray.get(ref)).subarray(MiB)
    ray.release(ref)
    await churn(3)
    expect(isAll(view, 7)).toBe(true)
  })

  it('never overwrites an argument that an actor has kept, and hides its write', async () => {
    const work = await loadWork()
    const [keeper, reader] = [work.Counter.remote(), work.Counter.remote()]
    const ref = work.filled.remote(MiB / 4, 1)
    await ray.get([keeper.keep.remote(ref), reader.keep.remote(ref)])
    ray.release(ref)
    await churn(2)
    expect(await ray.get(keeper.poke.remote())).toEqual([1, 1, 9])
    expect(await ray.get(reader.poke.remote())).toEqual([1, 1, 9])
    ray.release([keeper, reader])
  })
})

describe('garbage', () => {
  useRuntime({ objectStoreMemory: CAPACITY })

  it('does not fill the store, over 50 times its size with no release', async () => {
    const increment = ray.remote((bytes: Uint8Array) => bytes.fill(bytes[0] + 1))
    let peak = 0
    for (let i = 0; i < (50 * CAPACITY) / MiB; i++) {
      const result = await ray.get(increment.remote(await ray.put(filled(1, i % 200))))
      expect([result[0], result.at(-1)]).toEqual([(i % 200) + 1, (i % 200) + 1])
      const { bytesUsed, bytesOnDisk } = await store()
      peak = Math.max(peak, bytesUsed + bytesOnDisk)
    }
    expect(peak).toBeLessThan(8 * CAPACITY)
  })
})

describe('reference counts', () => {
  useRuntime()

  it('reach zero through tasks, containers, generators and actors', async () => {
    const work = await loadWork()
    const inner = await ray.put(filled(1, 1))
    const outer = await ray.put({ inner })
    const actor = work.Counter.remote(0)
    const refs = [work.typeName.remote(outer), actor.add.remote(1), work.overdraw.remote()]
    const stream = work.range.remote(5)
    const first = (await stream.next()).value as ray.ObjectRef
    ray.release([inner, actor])
    await ray.wait(refs, { numReturns: 3 })
    ray.release([...refs, first, stream])
    const { inner: again } = await ray.get(outer)
    expect((await store()).bytesUsed).toBeGreaterThan(MiB)
    ray.release([outer, again])
    // A worker read `outer`, and holds the ref inside until it collects its garbage or ends.
    for (const { pid } of (await ray.stats()).workers) process.kill(pid, 'SIGKILL')
    await until(async () => (await store()).objects === 0)
    expect((await store()).bytesUsed).toBe(0)
  })

  it('unwind chains that are far deeper than the stack', async () => {
    const work = await loadWork()
    let tip = ray
      .remote(() => new Promise<number>((_, reject) => setTimeout(reject, 50, new Error('root'))))
      .remote()
    let nest: ray.ObjectRef = await ray.put(0)
    for (let i = 0; i < 20_000; i++) {
      const previous = [tip, nest]
      tip = work.add.remote(tip, 1)
      nest = await ray.put([nest])
      ray.release(previous)
    }
    await expect(ray.get(tip)).rejects.toThrow('root')
    ray.release([tip, nest])
    expect((await store()).objects).toBe(0)
  })
})

it('leaves no name in the spill directory, even while it spills', async () => {
  const spillDirectory = scratchFolder()
  await ray.init({ numCpus: 1, objectStoreMemory: MiB, spillDirectory })
  const ref = await ray.put(filled(4, 1))
  await sleep(0)
  expect([(await store()).bytesOnDisk > 4 * MiB, readdirSync(spillDirectory)]).toEqual([true, []])
  ray.release(ref)
  await ray.shutdown()
  await expect(ray.init({ spillDirectory: `${spillDirectory}/absent` })).rejects.toThrow(/spillDirectory/)
})
