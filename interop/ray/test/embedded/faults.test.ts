import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ray from 'tenso-js/ray'
import { describe, expect, it, onTestFinished } from 'vitest'
import { root, scratchFolder } from '../../../../integration-tests/support/paths.js'
import { node, output, run } from '../../../../integration-tests/support/run.js'
import { isAlive, loadWork, MiB, rejection, until, useRuntime } from '../runtime.js'

function seeded(seed: number): (below: number) => number {
  let state = seed
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * below)
  }
}

describe('while workers are killed at random', () => {
  useRuntime({ objectStoreMemory: 32 * MiB })

  it('2,000 dependent tasks and a restarting actor give every result right', async () => {
    const random = seeded(2026)
    const mix = ray.remote(
      (a: Int32Array, b: Int32Array, length: number) => {
        if (a.some((x) => x !== a[0]) || b.some((x) => x !== b[0])) throw new Error('a half-written object')
        return new Int32Array(length).fill((a[0] * 31 + b[0] + 1) % 1_000_003)
      },
      { maxRetries: -1 },
    )
    const Offset = ray.remote(
      class {
        constructor(readonly by: number) {}
        apply(values: Int32Array) {
          return values.map((x) => x + this.by)
        }
      },
      { maxRestarts: -1, maxTaskRetries: -1 },
    )
    const actor = Offset.remote(await ray.put(7))

    const refs: ray.ObjectRef<Int32Array>[] = [await ray.put(Int32Array.of(1))]
    const expected = [1]
    for (let i = 1; i <= 2200; i++) {
      const [a, b] = [Math.max(0, i - 1 - random(4)), random(i)]
      const byActor = i % 11 === 0
      refs.push(byActor ? actor.apply.remote(refs[a]) : mix.remote(refs[a], refs[b], random(4) ? 3 : 50_000))
      expected.push(byActor ? expected[a] + 7 : (expected[a] * 31 + expected[b] + 1) % 1_000_003)
    }

    // Kills are paced by progress, not by the clock, so that a slow machine meets as many as a fast one.
    let kills = 0
    for (let at = 50; at < refs.length; at += 40 + random(80)) {
      await ray.wait([refs[at]])
      const workers = (await ray.stats()).workers.filter((worker) => !!worker.actor === (kills % 3 === 0))
      const victim = workers[random(workers.length)]
      if (victim && isAlive(victim.pid)) process.kill(victim.pid, 'SIGKILL')
      kills++
    }
    const results = await ray.get(refs)
    expect(results.map((values) => [values[0], values.at(-1)])).toEqual(
      expected.map((value) => [value, value]),
    )
    expect((await ray.stats()).tasks.retried).toBeGreaterThan(0)
  }, 180_000)
})

describe('tasks that were sent ahead', () => {
  useRuntime()
  const warmUp = async () =>
    ray.get(await loadWork().then(({ add }) => Array.from({ length: 200 }, () => add.remote(1, 1))))

  it('are taken back from a worker that is stuck', async () => {
    await warmUp()
    const step = ray.remote((stuck: boolean) => {
      while (stuck);
    })
    const refs = Array.from({ length: 600 }, (_, i) => step.remote(i === 200))
    const [stuck] = refs.splice(200, 1)
    expect(await ray.get(refs)).toHaveLength(599)
    ray.cancel(stuck, { force: true })
  })

  it("run exactly once, and are not blamed for a neighbour's crash", async () => {
    await warmUp()
    const { throwUntil, crashUntil } = await loadWork()
    const log = join(scratchFolder(), 'log')
    const refs = Array.from({ length: 400 }, (_, i) =>
      (i === 150 ? crashUntil : throwUntil).options({ maxRetries: 0 }).remote(log, i === 150 ? 1e9 : 0),
    )
    expect((await rejection(ray.get(refs.splice(150, 1)))).code).toBe('WORKER_CRASHED')
    await ray.get(refs)
    expect(readFileSync(log).length).toBe(400)
  })
})

it('frees the block of a worker that dies while writing it', async () => {
  await ray.init({ numCpus: 1, objectStoreMemory: 64 * MiB })
  onTestFinished(() => ray.shutdown())
  const kept = await ray.put(new Uint8Array(MiB).fill(1))
  const dieMidWrite = ray.remote(
    () => {
      const { set } = Uint8Array.prototype
      Uint8Array.prototype.set = function (source, offset) {
        set.call(this, source, offset)
        if (source.length === 2 ** 20) process.kill(process.pid, 'SIGKILL')
      }
      return [new Uint8Array(2 ** 20), new Uint8Array(2 ** 21)]
    },
    { maxRetries: 0 },
  )
  const before = (await ray.stats()).store.bytesUsed
  expect((await rejection(ray.get(dieMidWrite.remote()))).code).toBe('WORKER_CRASHED')
  expect((await ray.stats()).store.bytesUsed).toBe(before)
  expect((await ray.get(kept)).at(-1)).toBe(1)
})

it('meets a worker that can no longer start once, and recovers with it', async () => {
  const folder = scratchFolder()
  const [preload, broken, starts] = ['preload.cjs', 'broken', 'starts'].map((name) => join(folder, name))
  writeFileSync(
    preload,
    `const fs = require('fs'); fs.appendFileSync(${JSON.stringify(starts)}, '.')
     if (fs.existsSync(${JSON.stringify(broken)})) throw new Error('out of order')`,
  )
  await ray.init({
    numCpus: 1,
    logToDriver: false,
    runtimeEnv: { envVars: { NODE_OPTIONS: `--require=${preload}` } },
  })
  onTestFinished(() => ray.shutdown())
  writeFileSync(broken, '')
  const exit = ray.remote(() => process.exit(1), { maxRetries: -1 })
  for (const ref of Array.from({ length: 50 }, () => exit.remote())) {
    expect(await rejection(ray.get(ref))).toMatchObject({
      code: 'WORKER_START_FAILED',
      message: /out of order/,
    })
  }
  expect(readFileSync(starts, 'utf8')).toBe('..')
  writeFileSync(preload, '')
  expect(await ray.get(ray.remote(() => 'back').remote())).toBe('back')
})

it.each(['1', '0'])('leaves nothing when the driver is killed (TENSO_NATIVE=%s)', async (TENSO_NATIVE) => {
  const TMPDIR = scratchFolder()
  const source = `import * as ray from 'tenso-js/ray'
    await ray.init({ numCpus: 2, objectStoreMemory: 2 ** 20 })
    globalThis.spilled = await ray.put(new Uint8Array(2 ** 22))
    globalThis.actor = ray.remote(class { *spin() { yield; for (;;); } }).remote()
    await ray.remote(function* () { yield; for (;;); }).remote().next()
    await actor.spin.remote().next()
    console.log(JSON.stringify((await ray.stats()).workers))`
  const env = { ...process.env, TENSO_NATIVE, TMPDIR }
  const driver = spawn(process.execPath, ['--input-type=module', '-e', source], { cwd: root, env })
  onTestFinished(() => void driver.kill('SIGKILL'))
  const workers: { pid: number }[] = JSON.parse(String(await once(driver.stdout, 'data')))
  expect(workers.length).toBeGreaterThanOrEqual(2)
  driver.kill('SIGKILL')
  // An orphan stays a zombie where the first process reaps none.
  const runs = (pid: number) => existsSync(`/proc/${pid}/fd/0`)
  await until(() => !workers.some(({ pid }) => runs(pid)))
  expect(readdirSync(TMPDIR)).toEqual([])
})

describe.each(['1', '0'])("with Docker's 64 MiB of shared memory (TENSO_NATIVE=%s)", (TENSO_NATIVE) => {
  /** Runs a program with a /dev/shm of its own, and so small a disk at `spill`. */
  async function confined(
    context: { skip(condition: boolean, note: string): void },
    disk: string,
    body: string,
  ) {
    const { status } = await run('unshare', ['--mount', 'true']).catch(() => ({ status: 1 }))
    context.skip(status !== 0, 'making a mount namespace needs root and unshare')
    const spill = scratchFolder()
    const mounts = `mount -t tmpfs -o size=64m none /dev/shm && mount -t tmpfs -o size=${disk} none "$SPILL"`
    const source = `import * as ray from 'tenso-js/ray'; const spillDirectory = process.env.SPILL; ${body}`
    const command = [
      'sh',
      '-c',
      `${mounts} && exec "$@"`,
      'sh',
      process.execPath,
      '--input-type=module',
      '-e',
      source,
    ]
    return output('unshare', ['--mount', ...command], { env: { TENSO_NATIVE, SPILL: spill } })
  }

  it('100 MiB can be stored', async (context) => {
    const printed = await confined(
      context,
      '256m',
      `await ray.init({ spillDirectory })
       console.log(await ray.get(ray.remote((a) => a.at(-1)).remote(await ray.put(new Uint8Array(100 * 2 ** 20).fill(6)))))`,
    )
    expect(printed).toBe('6\n')
  })

  it('a full disk is an error that can be caught, and the store goes on', async (context) => {
    const printed = await confined(
      context,
      '4m',
      `await ray.init({ spillDirectory, objectStoreMemory: 16 * 2 ** 20 })
       const kept = await ray.put(new Uint8Array(10 * 2 ** 20).fill(1))
       for (const size of [10, 100].map((n) => n * 2 ** 20)) {
         console.log(await ray.put(new Uint8Array(size)).catch((error) => error instanceof ray.ObjectStoreFullError))
         console.log(await ray.get(ray.remote((n) => new Uint8Array(n)).remote(size)).catch((error) => error.code))
       }
       const small = await ray.put(new Uint8Array(2 ** 20).fill(2))
       console.log((await ray.get([kept, small])).map((a) => a.at(-1)).join(), (await ray.stats()).store.bytesOnDisk)`,
    )
    expect(printed).toBe('true\nOBJECT_STORE_FULL\ntrue\nOBJECT_STORE_FULL\n1,2 0\n')
  })
})

it('copies, and says so, in a runtime that refuses buffers over mapped memory', async () => {
  const printed = await node(
    `import * as ray from 'tenso-js/ray'
     import { addon } from '#native'
     addon().map = () => { throw Object.assign(new Error('as in Electron'), { code: 'EXTERNAL_BUFFERS_REFUSED' }) }
     await ray.init()
     const back = await ray.get(ray.remote((a) => a.fill(a[0] + 1)).remote(new Uint8Array(2 ** 20).fill(1)))
     console.log(back.at(-1), (await ray.stats()).zeroCopy)`,
  )
  expect(printed).toBe('2 false\n')
})
