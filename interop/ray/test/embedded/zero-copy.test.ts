import { isAligned, tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { expect, it } from 'vitest'
import { MiB, useRuntime } from '../runtime.js'

useRuntime()

/** The kernel's account of this process's mappings of the store, and of its private memory, in MiB. */
async function account(view: Float32Array) {
  const { readFileSync } = await import('node:fs')
  let total = 0
  for (let i = 0; i < view.length; i += 1024) total += view[i]
  const mappings = readFileSync('/proc/self/smaps', 'utf8').split(/^(?=[0-9a-f]+-[0-9a-f]+ )/m)
  const views = mappings.filter((text) => /^\S+ rw-p .*memfd:tenso/.test(text))
  const mebibytes = (field: string) =>
    views.reduce((sum, text) => sum + Number(new RegExp(`^${field}: +(\\d+)`, 'm').exec(text)?.[1]), 0) / 1024
  return {
    pid: process.pid,
    total,
    mapped: Math.round(mebibytes('Rss')),
    copied: Math.round(mebibytes('Anonymous')),
  }
}

it('gives the driver and two workers the very pages of the store, until they write', async () => {
  const ref = await ray.put(new Float32Array(16 * MiB).fill(1))
  const readers = await ray.get([ray.remote(account).remote(ref), ray.remote(account).remote(ref)])
  expect(readers[0].pid).not.toBe(readers[1].pid)
  const view = await ray.get(ref)
  for (const reader of [...readers, await account(view)]) {
    expect(reader).toMatchObject({ total: 16 * 1024, mapped: 64, copied: 0 })
  }
  view.fill(2, 0, MiB)
  expect(await account(view)).toMatchObject({ mapped: 64, copied: 4 })
})

it.each([3, MiB])('aligns every tensor of a value to 64 bytes (%i elements)', async (length) => {
  const value = { a: new Uint8Array(7), bb: tensor(new Float64Array(length), [length]) }
  const { a, bb } = await ray.get(await ray.put(value))
  expect([isAligned(a), isAligned(bb.data)]).toEqual([true, true])
})

it('counts the bytes that go through the store, and frees them on release', async () => {
  const before = (await ray.stats()).store
  const ref = await ray.put(new Uint8Array(8 * MiB))
  const during = (await ray.stats()).store
  ray.release(ref)
  const after = (await ray.stats()).store
  expect(Math.round((during.bytesWritten - before.bytesWritten) / MiB)).toBe(8)
  expect(Math.round((during.bytesUsed - after.bytesUsed) / MiB)).toBe(8)
  expect(during.objects - after.objects).toBe(1)
})
