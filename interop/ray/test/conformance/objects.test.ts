import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Tensor, tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../../integration-tests/support/paths.js'
import { loadWork, MiB, rejection, useRuntime } from '../runtime.js'

useRuntime()

const ones = (length: number) => tensor(new Float32Array(length).fill(1), [length])

describe.each([
  ['inline', 4],
  ['stored', MiB],
])('an %s tensor', (_, length) => {
  it('is taken as it is when put is called', async () => {
    const t = ones(length)
    const pending = ray.put(t)
    t.data.fill(5)
    const back = await ray.get(await pending)
    expect(back).toBeInstanceOf(Tensor)
    expect([back.shape, back.data[0], back.data.at(-1)]).toEqual([[length], 1, 1])
  })

  it('is taken as it is when a task is called', async () => {
    const t = ones(length)
    const total = (await loadWork()).sum.remote(t)
    t.data.fill(5)
    expect(await ray.get(total)).toBe(length)
  })

  it("shows no reader another's write", async () => {
    const work = await loadWork()
    const ref = await ray.put(ones(length))
    const mine = await ray.get(ref)
    mine.data[0] = 7
    expect(await ray.get([1, 2, 3, 4].map(() => work.scribble.remote(ref)))).toEqual([1, 1, 1, 1])
    expect([(await ray.get(ref)).data[0], mine.data[0]]).toEqual([1, 7])
  })

  it('can be read through a nested ref after the caller has released it', async () => {
    const work = await loadWork()
    const ref = await ray.put(ones(length))
    const total = work.getInside.remote({ ref })
    ray.release(ref)
    expect(await ray.get(total)).toBe(length)
  })

  it('outlives the task that put it and the object that named it', async () => {
    const outer = (await loadWork()).putInside.remote(length)
    const { ref } = await ray.get(outer)
    ray.release(outer)
    expect((await ray.get(ref)).data.at(-1)).toBe(2)
  })
})

describe('put and get', () => {
  it('keep what structuredClone keeps', async () => {
    const value = { when: new Date(5), big: 2n ** 70n, map: new Map([[1, new Set([-0])]]), none: undefined }
    expect(await ray.get(await ray.put(value))).toStrictEqual(value)
    expect(await ray.get(await ray.put(undefined))).toBeUndefined()
  })

  it('keep scalar and empty shapes', async () => {
    const shapes = [[], [0], [2, 0, 3]]
    const values = shapes.map((shape) => tensor(new Float32Array(shape.length === 0 ? 1 : 0), shape))
    const back = await ray.get((await loadWork()).echo.remote(await ray.put(values)))
    expect(back).toEqual(values)
  })

  it('keep the order of a list, which may repeat a ref or be empty', async () => {
    const work = await loadWork()
    const [slow, quick] = [work.later.remote(100, 'slow'), work.echo.remote('quick')]
    expect(await ray.get([slow, quick, slow])).toEqual(['slow', 'quick', 'slow'])
    expect(await ray.get([])).toEqual([])
  })

  it('refuse what is no ref, a ref as a value, and a released ref', async () => {
    const ref = await ray.put(1)
    expect((await rejection(ray.get(Promise.resolve(ref) as never))).message).toMatch(/Promise.*ObjectRef/)
    expect((await rejection(ray.put(ref))).code).toBe('INVALID_ARGUMENT')
    ray.release(ref)
    ray.release(ref)
    expect((await rejection(ray.get(ref))).code).toBe('REF_RELEASED')
  })

  it('let a get in progress finish after its ref is released', async () => {
    const ref = (await loadWork()).later.remote(50, 'kept')
    const pending = ray.get(ref)
    ref[Symbol.dispose]()
    expect(await pending).toBe('kept')
  })

  it('time out and abort without ending the task', async () => {
    const gate = join(scratchFolder(), 'gate')
    const ref = (await loadWork()).untilExists.remote(gate)
    expect(await rejection(ray.get(ref, { timeoutMs: 0 }))).toBeInstanceOf(ray.GetTimeoutError)
    expect((await rejection(ray.get(ref, { timeoutMs: 30 }))).code).toBe('GET_TIMEOUT')
    expect((await rejection(ray.get(ref, { signal: AbortSignal.timeout(30) }))).name).toBe('TimeoutError')
    writeFileSync(gate, '')
    expect(await ray.get(ref, { timeoutMs: 2 ** 40 })).toBe(gate)
    expect(await ray.get(ref, { timeoutMs: 0 })).toBe(gate)
  })

  it('reject a list at its first failure, without waiting for earlier items', async () => {
    const work = await loadWork()
    const endless = work.untilExists.remote(join(scratchFolder(), 'never'))
    expect((await rejection(ray.get([endless, work.overdraw.remote()]))).message).toBe('no money left')
    ray.cancel(endless)
  })
})

describe('wait', () => {
  it('splits refs in their order, with at most numReturns ready', async () => {
    const work = await loadWork()
    const gate = join(scratchFolder(), 'gate')
    const refs = [work.untilExists.remote(gate), work.overdraw.remote(), await ray.put(1), await ray.put(2)]
    const positions = async (options: ray.WaitOptions) => {
      const { ready, pending } = await ray.wait(refs, options)
      return [ready, pending].map((list) => list.map((ref) => refs.indexOf(ref)).join(''))
    }
    expect(await positions({ numReturns: 3 })).toEqual(['123', '0'])
    expect(await positions({})).toEqual(['1', '023'])
    expect(await positions({ numReturns: 4, timeoutMs: 20 })).toEqual(['123', '0'])
    writeFileSync(gate, '')
    expect(await positions({ numReturns: 4 })).toEqual(['0123', ''])
  })

  it('sees what is ready with no time to wait', async () => {
    const refs = [await ray.put(1)]
    expect((await ray.wait(refs, { timeoutMs: 0 })).ready).toHaveLength(1)
    expect(await ray.wait([])).toEqual({ ready: [], pending: [] })
  })

  it('refuses a bare ref, duplicates, a negative timeout and too large a count', async () => {
    const ref = await ray.put(1)
    const calls = [
      ray.wait(ref as never),
      ray.wait([ref, ref]),
      ray.wait([ref], { timeoutMs: -1 }),
      ray.wait([ref], { numReturns: 2 }),
    ]
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).toBe('INVALID_ARGUMENT')
  })
})
