import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { registerAdapter, tensor, unregisterAdapter } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { loadWork, MiB, until } from '../../interop/ray/test/runtime.js'
import { scratchFolder } from '../support/paths.js'
import { processes } from './processes.js'
import { on, startTwoNodes, type TwoNodes } from './two-nodes.js'

let cluster: TwoNodes
beforeAll(async () => {
  cluster = await startTwoNodes()
})
afterAll(() => cluster.stop())

const variable = ray.remote((name: string) => process.env[name])

describe('a cluster joined by host:port', () => {
  let work: Awaited<ReturnType<typeof loadWork>>
  beforeAll(async () => {
    const envVars = { GREETING: 'grüß "dich"' }
    await ray.init({ address: cluster.address, logToDriver: false, runtimeEnv: { envVars } })
    work = await loadWork()
  })
  afterAll(() => ray.shutdown())

  it('places tasks on each node, with envVars', async () => {
    const onBoth = (name: string) =>
      ray.get(['first', 'second'].map((node) => variable.options(on(node)).remote(name)))
    const [first, second] = await onBoth('RAY_RAYLET_PID')
    expect([first, second]).toEqual([expect.stringMatching(/^\d+$/), expect.stringMatching(/^\d+$/)])
    expect(first).not.toBe(second)
    expect(await onBoth('GREETING')).toEqual(['grüß "dich"', 'grüß "dich"'])
    expect((await ray.stats()).resources.total).toMatchObject({ CPU: 2, GPU: 2, first: 100, second: 100 })
  })

  it('fetches large objects across nodes, both ways', async () => {
    const length = 4 * MiB
    const made = work.filled.options(on('second')).remote(length, 3)
    expect(await ray.get(work.sum.options(on('first')).remote(made))).toBe(3 * length)
    expect((await ray.get(made)).data.at(-1)).toBe(3)
    const ref = await ray.put(tensor(new Float32Array(length).fill(2), [length]))
    expect(await ray.get(work.getInside.options(on('second')).remote({ ref }))).toBe(2 * length)
  })

  it('runs nested tasks on one CPU', async () => {
    const descend = ray.remote(async function descend(depth: number): Promise<number> {
      const ray = await import('tenso-js/ray')
      if (depth === 0) return 0
      return 1 + (await ray.get(ray.remote(descend, { resources: { second: 1 } }).remote(depth - 1)))
    }, on('second'))
    expect(await ray.get(descend.remote(2))).toBe(2)
  })

  it('shows each task and actor its own GPUs', async () => {
    const Holder = ray.remote(
      class {
        gpus = () => process.env.CUDA_VISIBLE_DEVICES
      },
      { numGpus: 1 },
    )
    const gpus = (numGpus: number) =>
      ray.get(variable.options({ ...on('second'), numGpus }).remote('CUDA_VISIBLE_DEVICES'))
    expect((await gpus(2))?.split(',').sort()).toEqual(['0', '1'])
    const holder = Holder.remote()
    onTestFinished(() => ray.kill(holder))
    expect([await ray.get(holder.gpus.remote()), await gpus(1)].sort()).toEqual(['0', '1'])
    expect(await gpus(0)).toBeFalsy()
  })

  it('restarts an actor whose Node process is killed, during a call and while idle', async () => {
    const actor = work.Counter.options({ ...on('second'), maxRestarts: 2, maxTaskRetries: -1 }).remote(10)
    onTestFinished(() => ray.kill(actor))
    expect(await ray.get(actor.add.remote(1))).toBe(11)
    expect(await ray.get(actor.crashUntil.remote(join(scratchFolder(), 'log'), 2))).toBe(2)
    expect(await ray.get(actor.add.remote(2))).toBe(12)
    process.kill(await ray.get(actor.pid.remote()), 'SIGKILL')
    expect(await ray.get(actor.add.remote(3))).toBe(13)
    process.kill(await ray.get(actor.pid.remote()), 'SIGKILL')
    await expect(ray.get(actor.add.remote(4))).rejects.toBeInstanceOf(ray.ActorDiedError)
  })

  it('finishes a job whose node is removed, and rebuilds what was lost with it', async () => {
    await cluster.change('add', 'spare')
    const folder = scratchFolder()
    const [started, gate] = [join(folder, 'started'), join(folder, 'gate')]
    const square = ray.remote(async (n: number, started: string, gate: string) => {
      const { appendFileSync, existsSync } = await import('node:fs')
      appendFileSync(started, `${process.pid}\n`)
      while (!existsSync(gate)) await new Promise((resolve) => setTimeout(resolve, 10))
      return n * n
    })
    const lost = work.filled.options(on('spare')).remote(MiB, 5)
    expect(await ray.get(work.sum.options(on('spare')).remote(lost))).toBe(5 * MiB)
    const squares = [1, 2, 3].map((n) => square.options(on('spare')).remote(n, started, gate))
    const attempts = () => readFileSync(started, 'utf8').split('\n').slice(0, -1).map(Number)
    await until(() => existsSync(started) && attempts().length > 0)

    await cluster.change('remove', 'spare')
    await until(() => processes().every(({ pid }) => pid !== attempts()[0]))
    writeFileSync(gate, '')
    await cluster.change('add', 'spare')
    expect(await ray.get(squares)).toEqual([1, 4, 9])
    expect(attempts()).toHaveLength(4)
    expect((await ray.get(lost)).data.at(-1)).toBe(5)
  })
})

const PROJECT = {
  'package.json': '{ "type": "module" }',
  '.gitignore': 'node_modules\n',
  'node_modules/answer/package.json': '{ "name": "answer", "main": "index.js" }',
  'node_modules/answer/index.js': 'module.exports = { answer: 42, file: __filename }',
  'data/kept.txt': 'kept',
  'data/left.bin': 'left',
  'src/unit.ts': 'export enum Unit { Dozen = 12 }',
  'src/cents.js': `
    import { tensor } from 'tenso-js'
    export class Cents { constructor(count) { this.count = count; this.from = import.meta.url } }
    export const adapter = {
      name: 'cents',
      matches: (value) => value?.constructor?.name === 'Cents',
      toTenso: ({ count }) => tensor(Int32Array.of(count), []),
      fromTenso: ({ data }) => new Cents(data[0]),
    }`,
  'src/work.ts': `
    import { readdirSync } from 'node:fs'
    import answer from 'answer'
    import * as ray from 'tenso-js/ray'
    import { Unit } from './unit.js'
    export const where = (): string => import.meta.url
    export const imported = () => ({ ...answer, dozen: Unit.Dozen })
    export const list = (folder: string): string[] => readdirSync(folder)
    export const fields = (value: object) => ({ ...value })
    export async function whereOn(node: string): Promise<string[]> {
      const self = await ray.module(import.meta.url)
      return [where(), await ray.get(self.where.options({ resources: { [node]: 1 } }).remote())]
    }`,
}

describe("a cluster joined by 'auto', with a working directory that only Ray's copy outlives", () => {
  const COPIED = /working_dir_files/
  let folder: string
  let work: Awaited<ReturnType<typeof ray.module>>
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'my projéct (1) '))
    for (const [name, text] of Object.entries(PROJECT)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), text)
    }
    vi.stubEnv('RAY_ADDRESS', cluster.address)
    const runtimeEnv = { workingDir: folder, excludes: ['*.bin'] }
    await ray
      .init({ address: 'auto', logToDriver: false, runtimeEnv })
      .finally(() => rmSync(folder, { recursive: true }))
    work = await ray.module(join(folder, 'src/work.ts'))
  })
  afterAll(() => {
    vi.unstubAllEnvs()
    return ray.shutdown()
  })
  const onSecond = (name: string, ...args: unknown[]) =>
    ray.get(work[name].options(on('second')).remote(...args))

  it('runs TypeScript, and packages that git ignores, from the copy', async () => {
    expect(await onSecond('where')).toMatch(COPIED)
    expect(await onSecond('imported')).toEqual({ answer: 42, dozen: 12, file: expect.stringMatching(COPIED) })
  })

  it('works in the copy, which lacks what is excluded', async () => {
    expect(await onSecond('list', 'data')).toEqual(['kept.txt'])
  })

  it('lets a task load its own module on another node', async () => {
    const copied = expect.stringMatching(COPIED)
    expect(await onSecond('whereOn', 'first')).toEqual([copied, copied])
  })

  it('follows an import that leads into the folder from outside', async () => {
    const outside = join(scratchFolder(), 'outside.mjs')
    const relative = `../${folder.split('/').at(-1)}/src/cents.js`
    writeFileSync(outside, `import { Cents } from '${relative}'\nexport const where = () => new Cents().from`)
    expect(await ray.get((await ray.module(outside)).where.remote())).toMatch(COPIED)
  })

  it("loads an adapter's module from the copy", async () => {
    class Cents {}
    registerAdapter({
      name: 'cents',
      module: pathToFileURL(join(folder, 'src/cents.js')),
      matches: (value): value is Cents => value instanceof Cents,
      toTenso: () => tensor(Int32Array.of(7), []),
      fromTenso: () => new Cents(),
    })
    onTestFinished(() => unregisterAdapter('cents'))
    expect(await onSecond('fields', new Cents())).toEqual({ count: 7, from: expect.stringMatching(COPIED) })
  })
})

it.each([
  ['Node', { TENSO_NODE: '/absent/node' }, 'NODE_NOT_FOUND', /\/absent\/node.*install/],
  ['a Node that starts', { NODE_OPTIONS: '--require=./absent.cjs' }, 'WORKER_START_FAILED', /status 1/],
])('says what to do about a node without %s', async (_, envVars, code, message) => {
  await ray.init({ address: cluster.address, logToDriver: false, runtimeEnv: { envVars } })
  onTestFinished(() => ray.shutdown())
  const failure = { code, message: expect.stringMatching(message) }
  await expect(ray.get(variable.remote('HOME'))).rejects.toMatchObject(failure)
  const actor = ray
    .remote(
      class {
        ping() {}
      },
    )
    .remote()
  await expect(ray.get(actor.ping.remote())).rejects.toThrow(message)
})

it("keeps the tasks of the cluster's other programs out of a timeline", async () => {
  await ray.init({ address: cluster.address, logToDriver: false })
  onTestFinished(() => ray.shutdown())
  await expect(ray.timeline(join(scratchFolder(), 'trace.json'))).rejects.toMatchObject({
    code: 'TIMELINE_UNAVAILABLE',
  })
})
