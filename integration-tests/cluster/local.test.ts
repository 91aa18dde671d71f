// One local Ray: how it is confined, what it does with large values, and what it records.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import * as ray from 'tenso-js/ray'
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { gatewayEnvironment } from '../../interop/ray/dist/cluster/settings.js'
import { loadWork, MiB, useRuntime } from '../../interop/ray/test/runtime.js'
import { scratchFolder } from '../support/paths.js'
import { output } from '../support/run.js'
import { environmentOf, GATEWAY, GCS, named, processes, RAYLET } from './processes.js'

const STORE = 256 * MiB
useRuntime({ objectStoreMemory: STORE })

let work: Awaited<ReturnType<typeof loadWork>>
let folder: string
beforeAll(async () => {
  work = await loadWork()
  folder = environmentOf(named(processes(), GATEWAY)).RAY_TMPDIR
})

describe('confinement', () => {
  const GUARDS = {
    RAY_AUTH_MODE: 'token',
    RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER: '0',
    RAY_USAGE_STATS_ENABLED: '0',
    TPU_VISIBLE_CHIPS: '',
  }

  it.each([GATEWAY, GCS, RAYLET])('gives %s the guards, a token and a home of its own', (pattern) => {
    const environment = environmentOf(named(processes(), pattern))
    expect(environment).toMatchObject({ ...GUARDS, HOME: join(folder, 'home'), RAY_TMPDIR: folder })
    expect(environment.RAY_AUTH_TOKEN).toMatch(/^[0-9a-f]{64}$/)
    expect(environment.RAY_AUTH_TOKEN === process.env.RAY_AUTH_TOKEN).toBe(false)
    expect(readFileSync(join(environment.HOME, 'ray_bootstrap_config.yaml'), 'utf8')).toBe('{}\n')
  })

  // These tests themselves run with the guards set, so the one above would pass on inherited values.
  it('sets the guards itself', () => {
    const inherited = vi.spyOn(process, 'env', 'get').mockReturnValue({})
    try {
      const settings = { address: 'local', resources: {} } as Parameters<typeof gatewayEnvironment>[0]
      expect(gatewayEnvironment(settings, scratchFolder())).toMatchObject(GUARDS)
    } finally {
      inherited.mockRestore()
    }
  })

  it('listens on loopback only', async () => {
    const sockets = (await output('ss', ['-Hltn'])).trim().split('\n')
    const addresses = sockets.map((line) => line.split(/\s+/)[3])
    expect(addresses.length).toBeGreaterThan(2)
    expect(addresses.filter((each) => !/^(\[::ffff:)?127\.0\.0\.1\]?:|^\[::1\]:/.test(each))).toEqual([])
  })

  it('keeps its sockets where only the user can go', () => {
    expect(statSync(join(folder, 'requests')).isSocket()).toBe(true)
    expect(statSync(folder).mode & 0o777).toBe(0o700)
  })

  it('gives tasks the real home', async () => {
    expect(await ray.get(ray.remote(() => process.env.HOME).remote())).toBe(homedir())
  })
})

describe('the store', () => {
  const LENGTH = 4 * MiB
  const used = async () => (await ray.stats()).store.bytesUsed
  const emptied = () => expect.poll(used, { timeout: 15_000 }).toBeLessThan(MiB)
  const spilledBytes = () =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => /session_latest.*spilled.*\/./.test(name))
      .reduce((sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0), 0)

  it('loses a released object', async () => {
    const ref = await ray.put(new Float32Array(LENGTH))
    await expect.poll(used, { timeout: 15_000 }).toBeGreaterThanOrEqual(4 * LENGTH)
    ray.release(ref)
    await emptied()
  })

  it('loses what an idle worker holds as garbage', async () => {
    const hoard = ray.remote(async (length: number) => {
      const ray = await import('tenso-js/ray')
      const ref = await ray.put(new Float32Array(length))
      while ((await ray.stats()).store.bytesUsed < 4 * length);
      return typeof ref
    })
    await ray.get(hoard.remote(LENGTH))
    await emptied()
  })

  // A busy machine collects garbage late, so some may spill. With no collection, seven times the store would.
  it('passes eight times its size with no release', async () => {
    const values = new Float32Array(LENGTH)
    for (let round = 0; round < STORE / LENGTH; round++) {
      const echoed = await ray.get(work.echo.remote(await ray.put(values.fill(round))))
      expect([echoed[0], echoed.at(-1)]).toEqual([round, round])
    }
    expect(spilledBytes()).toBeLessThan(3 * STORE)
  })

  it('takes eight times its size in puts alone, and is empty once the driver rests', async () => {
    const values = new Float32Array(LENGTH)
    for (let round = 0; round < (2 * STORE) / LENGTH; round++) await ray.put(values)
    expect(spilledBytes()).toBeLessThan(3 * STORE)
    await emptied()
  })
})

describe('large values', () => {
  const ends = (values: Float32Array) => [values[0], values.at(-1)]

  it('stay distinct when a generator yields them', async () => {
    const count = ray.remote(function* (limit: number) {
      for (let i = 0; i < limit; i++) yield new Float32Array(2 ** 20).fill(i)
    })
    const items: Float32Array[] = []
    for await (const ref of count.remote(24)) items.push(await ray.get(ref))
    expect(items.map(ends)).toEqual(Array.from({ length: 24 }, (_, i) => [i, i]))
  })

  it('stay distinct in overlapping calls of an actor', async () => {
    const Slow = ray.remote(
      class {
        async negate(values: Float32Array, ms: number) {
          await new Promise((resolve) => setTimeout(resolve, ms))
          return values.map((value) => -value)
        }
      },
      { maxConcurrency: 8 },
    )
    const actor = Slow.remote()
    onTestFinished(() => ray.kill(actor))
    const numbers = Array.from({ length: 32 }, (_, i) => i + 1)
    const calls = numbers.map((n) => actor.negate.remote(new Float32Array(MiB / 2).fill(n), (n * 7) % 40))
    expect((await ray.get(calls)).map(ends)).toEqual(numbers.map((n) => [-n, -n]))
  })

  it("reach an actor's timer between calls", async () => {
    const Poller = ray.remote(
      class {
        async start(file: string) {
          const [ray, { writeFileSync }] = [await import('tenso-js/ray'), await import('node:fs')]
          const make = ray.remote(() => new Float32Array(2 ** 20).fill(6))
          setTimeout(async () => writeFileSync(file, `${(await ray.get(make.remote())).at(-1)}`), 200)
        }
      },
    )
    const [actor, file] = [Poller.remote(), join(scratchFolder(), 'file')]
    onTestFinished(() => ray.kill(actor))
    await ray.get(actor.start.remote(file))
    await expect.poll(() => readFileSync(file, 'utf8'), { timeout: 20_000 }).toBe('6')
  })
})

it('writes a timeline that has the tasks which have just ended', async () => {
  const file = join(scratchFolder(), 'trace.json')
  await expect(ray.get(work.overdraw.remote())).rejects.toThrow('no money left')
  await ray.get(work.later.remote(100, 0))
  await ray.timeline(file)
  const slices = Object.fromEntries(JSON.parse(readFileSync(file, 'utf8')).map((each) => [each.name, each]))
  expect([slices.overdraw.args.failed, slices.later.args.failed]).toEqual([true, false])
  expect(slices.later.dur).toBeGreaterThanOrEqual(99_000)
})
