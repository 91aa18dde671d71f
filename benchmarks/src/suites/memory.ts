// What encoding in a loop, and sharing an object between workers, cost in memory.
import assert from 'node:assert/strict'
import { dumps, tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { sink } from '../harness/measure.js'
import type { Report } from '../harness/report.js'
import { usageOf } from '../workers/reader.js'

const MIB = 2 ** 20

export default async function memorySuite(): Promise<Report> {
  // First, because a process's peak never goes down.
  const peak = peakOfEncodeLoop()
  const loop = {
    name: 'Peak resident over 200 synchronous `dumps` of 64 MiB',
    value: peak,
    atMost: 1024 * MIB,
  }
  if (process.platform !== 'linux') {
    console.error("The workers' memory is not measured: that needs Linux's /proc")
    return { tables: [], targets: [{ ...loop, unit: 'bytes' }], versions: {} }
  }

  await ray.init({ numCpus: 2, objectStoreMemory: 512 * MIB })
  const viewing = await addedByTwoReaders(false)
  const copying = await addedByTwoReaders(true)
  await ray.shutdown()
  const [early, late] = await soak()
  const flat = {
    name: 'Soak: peak memory of its second half over that of its first',
    value: late / early,
    atMost: 1.2,
  }
  const shared = {
    name: 'Private memory added by two workers reading 256 MiB',
    value: viewing[0],
    atMost: 16 * MIB,
  }
  return {
    targets: [
      { ...loop, unit: 'bytes' },
      { ...shared, unit: 'bytes' },
      { ...flat, unit: 'ratio' },
    ],
    tables: [
      {
        title: 'Added by two workers, one 256 MiB object',
        unit: 'bytes',
        columns: ['private', 'resident, shared pages included'],
        rows: { 'reading the view that they are given': viewing, 'control: each makes a copy': copying },
      },
      {
        title: 'Soak of 50 times a 64 MiB store',
        unit: 'bytes',
        columns: ['first half', 'second half'],
        rows: { 'peak of all processes, the store and its spill file': [early, late] },
      },
    ],
    versions: {},
  }
}

function ones(bytes: number) {
  return tensor(new Float32Array(bytes / 4).fill(1), [bytes / 4])
}

function peakOfEncodeLoop(): number {
  const value = ones(64 * MIB)
  for (let i = 0; i < 200; i++) sink.value = dumps(value)
  return process.resourceUsage().maxRSS * 1024
}

async function addedByTwoReaders(copy: boolean): Promise<number[]> {
  const url = new URL('../workers/reader.js', import.meta.url)
  const { Reader } = await ray.module<typeof import('../workers/reader.js')>(url)
  const readers = [Reader.remote(), Reader.remote()]
  const usage = () => ray.get(readers.map((reader) => reader.usage.remote()))
  const value = ones(256 * MIB)
  const ref = await ray.put(value)

  const before = await usage()
  const sums = await ray.get(readers.map((reader) => reader.sum.remote(ref, copy)))
  const after = await usage()
  assert.deepEqual(sums, [value.data.length, value.data.length])
  assert.notEqual(after[0].pid, after[1].pid)

  for (const reader of readers) ray.kill(reader)
  ray.release(ref)
  return (['private', 'resident'] as const).map((kind) =>
    after.reduce((added, now, index) => added + now[kind] - before[index][kind], 0),
  )
}

/** Puts, passes and gets 50 times the store's size and releases nothing. Gives the peak of each half. */
async function soak(): Promise<number[]> {
  const capacity = 64 * MIB
  globalThis.gc?.()
  await ray.init({ numCpus: 2, objectStoreMemory: capacity })
  const echo = ray.remote((value: unknown) => value)
  const value = ones(MIB)
  const peaks = [0, 0]
  const steps = (50 * capacity) / MIB
  for (let step = 0; step < steps; step++) {
    await ray.get(echo.remote(await ray.put(value)))
    if (step % 50 > 0) continue
    const { workers = [], store } = await ray.stats()
    const heaps = [process, ...workers].reduce((sum, { pid }) => sum + usageOf(pid).private, 0)
    const half = step < steps / 2 ? 0 : 1
    peaks[half] = Math.max(peaks[half], heaps + capacity + (store.bytesOnDisk ?? 0))
  }
  await ray.shutdown()
  return peaks
}
