import { spawn } from 'node:child_process'
import { existsSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ray from 'tenso-js/ray'
import { beforeEach, expect, it, onTestFinished } from 'vitest'
import { fixture, loadWork, MiB, rejection, until } from '../../interop/ray/test/runtime.js'
import { root, scratchFolder } from '../support/paths.js'
import { node, pythonPath } from '../support/run.js'
import { environmentOf, GATEWAY, named, type Process, watchProcesses } from './processes.js'

const LOCAL = { address: 'local', numCpus: 2, objectStoreMemory: 128 * MiB }
const PRELUDE = `import * as ray from 'tenso-js/ray'\nawait ray.init(${JSON.stringify(LOCAL)})\n`

let started: () => Process[]
beforeEach(() => {
  started = watchProcesses()
})

const gatewayFolder = () => environmentOf(named(started(), GATEWAY)).RAY_TMPDIR

async function expectNothingLeft(folder: string): Promise<void> {
  await expect.poll(started, { timeout: 30_000 }).toEqual([])
  expect(existsSync(folder)).toBe(false)
}

function startDriver(body: string, python = pythonPath) {
  const args = ['--input-type=module', '-e', PRELUDE + body]
  const env = { ...process.env, TENSO_PYTHON: python }
  const driver = spawn(process.execPath, args, { cwd: root, env, stdio: 'ignore' })
  onTestFinished(() => void driver.kill('SIGKILL'))
  return driver
}

it('rejects every call once the gateway is killed, leaves nothing, and can start again', async () => {
  onTestFinished(() => ray.shutdown())
  await ray.init({ ...LOCAL, logToDriver: false })
  const folder = gatewayFolder()
  const work = await loadWork()
  const [spinning, never] = ['spinning', 'never'].map((name) => join(scratchFolder(), name))
  const kept = await ray.get(work.filled.remote(MiB, 4))
  const ref = work.spin.remote(spinning)
  const stream = work.gated.remote(never)[Symbol.asyncIterator]()
  await stream.next()
  const pending = [ray.get(ref), ray.wait([ref]), stream.next()].map(rejection)
  await until(() => existsSync(spinning))

  process.kill(named(started(), GATEWAY).pid, 'SIGKILL')
  // The first is made before this process can have heard of the death.
  const later = [
    () => ray.put(new Float32Array(MiB)),
    () => ray.get(ref),
    () => ray.get(work.add.remote(1, 2)),
    () => ray.put(1),
    () => ray.stats(),
  ]
  for (const call of later) expect((await rejection((async () => call())())).code).toBe('GATEWAY_DIED')
  for (const error of await Promise.all(pending)) expect(error.code).toBe('GATEWAY_DIED')
  await ray.shutdown()
  await expectNothingLeft(folder)
  expect(kept.data.at(-1)).toBe(4)

  await ray.init({ ...LOCAL, logToDriver: false })
  const next = gatewayFolder()
  expect(await ray.get(work.add.remote(1, 2))).toBe(3)
  await ray.shutdown()
  await expectNothingLeft(next)
})

it('leaves nothing when the driver is killed beside a spinning task and a spinning actor', async () => {
  const [task, actor] = ['task', 'actor'].map((name) => join(scratchFolder(), name))
  const driver = startDriver(`
    const work = await ray.module('${fixture('work.ts')}')
    const Spinner = ray.remote(class {
      async spin(file) { (await import('node:fs')).writeFileSync(file, ''); for (;;); }
    })
    await ray.get([work.spin.remote('${task}'), Spinner.remote().spin.remote('${actor}')])`)
  await until(() => existsSync(task) && existsSync(actor))
  const folder = gatewayFolder()
  driver.kill('SIGKILL')
  await expectNothingLeft(folder)
})

it.each([
  ['Python starts', GATEWAY],
  ['Ray starts', /runtime_env.agent|RuntimeEnvAgent/],
])('leaves nothing when the driver is killed while %s', async (_, pattern) => {
  const driver = startDriver('')
  await until(() => started().some(({ command }) => pattern.test(command)))
  const folder = gatewayFolder()
  driver.kill('SIGKILL')
  await expectNothingLeft(folder)
})

it.each([
  ['before it has sent its settings', 'true'],
  ['halfway through its settings', 'head -c 10'],
  ['as soon as it has sent its settings', 'cat'],
])('leaves nothing when the driver is killed %s', async (_, passOn) => {
  // This Python starts only once the driver is dead.
  const [python, sent] = ['python', 'sent'].map((name) => join(scratchFolder(), name))
  const script = `cat > '${sent}'; ${passOn} < '${sent}' > '${sent}.part'; exec '${pythonPath}' "$@" < '${sent}.part'`
  writeFileSync(python, `#!/bin/sh\n${script}\n`, { mode: 0o755 })
  const driver = startDriver('', python)
  await until(() => existsSync(sent) && statSync(sent).size > 0)
  const folder = gatewayFolder()
  driver.kill('SIGKILL')
  await expectNothingLeft(folder)
})

it('lets a program without the addon exit by itself, after the tasks that nobody awaits', async () => {
  const printed = await node(
    `${PRELUDE}
     globalThis.actor = ray.remote(class {
       constructor() { setInterval(() => {}, 10) }
       double(a) { return a.map((x) => 2 * x) }
     }).remote()
     const doubled = await ray.get(actor.double.remote(await ray.put(new Float64Array(1e6).fill(4))))
     console.log('last', doubled.at(-1))
     const greet = ray.remote(async function greet(name) {
       await new Promise((resolve) => setTimeout(resolve, 500))
       console.log('hello', name, process.env.TENSO_NATIVE)
     })
     greet.remote('Ada'); greet.options({ numReturns: 0 }).remote('Bob')`,
    { env: { TENSO_NATIVE: '0' }, timeoutMs: 50_000 },
  )
  expect(printed).toContain('last 8\n')
  expect(printed).toMatch(/^\(greet pid=\d+\) hello Ada 0$/m)
  expect(printed).toMatch(/^\(greet pid=\d+\) hello Bob 0$/m)
  await expect.poll(started, { timeout: 30_000 }).toEqual([])
})
