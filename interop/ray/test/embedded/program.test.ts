// Whole programs, for what only shows from outside: exit, output, and what is left behind.
import { describe, expect, it } from 'vitest'
import { node } from '../../../../integration-tests/support/run.js'
import { fixture, isAlive, until } from '../runtime.js'

const program = (body: string, env: Record<string, string> = {}) =>
  node(`import * as ray from 'tenso-js/ray'\n${body}`, { env, timeoutMs: 40_000 })

describe.each(['1', '0'])('with TENSO_NATIVE=%s a program', (TENSO_NATIVE) => {
  it('exits by itself with live actors and refs, and takes its workers with it', async () => {
    const printed = await program(
      `await ray.init({ numCpus: 2 })
       globalThis.actor = ray.remote(class { constructor() { setInterval(() => {}, 10) } last(a) { return a.at(-1) } }).remote()
       globalThis.ref = await ray.put(new Float64Array(1e6).fill(4))
       const { workers, zeroCopy } = await ray.stats()
       console.log(JSON.stringify([await ray.get(actor.last.remote(ref)), zeroCopy, workers]))`,
      { TENSO_NATIVE },
    )
    const [last, zeroCopy, workers] = JSON.parse(printed)
    expect([last, zeroCopy]).toEqual([4, TENSO_NATIVE === '1'])
    expect(workers.length).toBeGreaterThan(0)
    await until(() => workers.every(({ pid }) => !isAlive(pid)))
  })

  it("finishes tasks that nobody awaits, and shows their output behind the task's name", async () => {
    const printed = await program(
      `await ray.init({ numCpus: 1 })
       const greet = ray.remote(async function greet(n) { await new Promise((r) => setTimeout(r, 30)); console.log('one', n + '\\ntwo') })
       greet.remote(1); greet.remote(2)`,
      { TENSO_NATIVE },
    )
    expect(printed.replace(/pid=\d+/g, 'pid')).toBe(
      '(greet pid) one 1\n(greet pid) two\n(greet pid) one 2\n(greet pid) two\n',
    )
  })
})

it('rejects pending calls at shutdown, keeps fetched values, and can start again', async () => {
  const printed = await program(
    `const code = (promise) => promise.catch((error) => error.code)
     console.log(await code(ray.put(1)))
     await ray.init()
     console.log(await code(ray.init()))
     const ref = await ray.put(new Float64Array(1e6).fill(4))
     const view = await ray.get(ref)
     const pending = code(ray.get(ray.remote(() => { for (;;); }).remote()))
     await ray.shutdown(); await ray.shutdown()
     await ray.init()
     await ray.put(new Float64Array(1e6).fill(5))
     console.log(await pending, view.at(-1), await code(ray.get(ref)))`,
  )
  expect(printed).toBe('NOT_INITIALIZED\nALREADY_INITIALIZED\nSHUT_DOWN 4 REF_EXPIRED\n')
})

it('serves an adapter that was registered before init, and a nested task on one CPU', async () => {
  const printed = await program(
    `import { registerAdapter } from 'tenso-js'
     import { Money, moneyAdapter } from '${fixture('money.mjs')}'
     registerAdapter(moneyAdapter)
     await ray.init({ numCpus: 1 })
     const work = await ray.module('${fixture('work.ts')}')
     console.log((await ray.get(work.mint.remote(3))) instanceof Money, await ray.get(work.countDown.remote(2)))`,
  )
  expect(printed).toBe('true 2\n')
})

it('reports a worker that cannot start, with its reason', async () => {
  const printed = await program(
    `await ray.init({ runtimeEnv: { envVars: { NODE_OPTIONS: '--require=./absent.cjs' } } })
       .catch((error) => console.log(error.code, error.message, ray.isInitialized()))`,
  )
  expect(printed).toMatch(/^WORKER_START_FAILED .*absent\.cjs.* false\n$/s)
})

it('fails a task that can never get its resources, instead of hanging', async () => {
  const printed = await program(
    `await ray.init({ numCpus: 1 })
     const show = (ref) => ray.get(ref).catch((error) => console.log(error.code, error.message))
     await show(ray.remote(function big() {}, { numCpus: 2 }).remote())
     globalThis.hog = ray.remote(class {}, { numCpus: 1 }).remote()
     await show(ray.remote(function small() {}).remote())`,
  )
  expect(printed).toMatch(/^TASK_UNSCHEDULABLE big needs 2 CPU.*\nTASK_UNSCHEDULABLE small .*actors hold/)
})

it('puts the last output of a crashed worker in the error', async () => {
  const printed = await program(
    `await ray.init({ numCpus: 1, logToDriver: false })
     const stray = ray.remote(() => new Promise(() => setTimeout(() => { throw new Error('from a timer') })), { maxRetries: 0 })
     await ray.get(stray.remote()).catch((error) => console.log(error.code, error.message))`,
  )
  expect(printed).toMatch(/^WORKER_CRASHED .*status 1.*from a timer/s)
})
