import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import * as ray from 'tenso-js/ray'
import { beforeAll, describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../../integration-tests/support/paths.js'
import { fixture, isAlive, loadWork, rejection, until, useRuntime } from '../runtime.js'

useRuntime({ resources: { licence: 1 } })

let work: Awaited<ReturnType<typeof loadWork>>
beforeAll(async () => {
  work = await loadWork()
})
const file = () => join(scratchFolder(), 'file')
const startedPid = async (path: string) => {
  await until(() => existsSync(path) && readFileSync(path).length > 0)
  return Number(readFileSync(path, 'utf8'))
}

describe('a function sent as source', () => {
  it('runs in another process and gives a ref at once', async () => {
    const ref = ray.remote(() => process.pid).remote()
    expect(ref).toBeInstanceOf(ray.ObjectRef)
    expect('then' in ref).toBe(false)
    expect(await ray.get(ref)).not.toBe(process.pid)
  })

  it('may be a method, and may import', async () => {
    const { make } = {
      async make(length: number) {
        const { tensor } = await import('tenso-js')
        return tensor(new Int8Array(length), [length])
      },
    }
    expect((await ray.get(ray.remote(make).remote(3))).shape).toEqual([3])
  })

  it('explains a variable from outside', async () => {
    const factor = Math.random()
    const error = await rejection(ray.get(ray.remote((x: number) => x * factor).remote(1)))
    expect(error.code).toBe('OUTSIDE_VARIABLE')
    expect(error.message).toMatch(/"factor".*ray\.module/)
  })

  it('must have source, and known options', () => {
    expect(() => ray.remote(Math.max)).toThrow(/built-in/)
    expect(() => ray.remote(() => 1, { num_cpus: 1 } as never)).toThrow(/"num_cpus"/)
    expect(() => ray.remote(() => 1, { numCpus: -1 })).toThrow(/numCpus/)
  })
})

describe('a module', () => {
  it('may be TypeScript, and offers its functions and classes', async () => {
    expect(await ray.get(work.toMetres.remote(2))).toBe(2000)
    expect('notCallable' in work).toBe(false)
  })

  it('is found by path, by a relative name, and by the name that TypeScript gives it', async () => {
    for (const name of [fileURLToPath(fixture('work.ts')), '../fixtures/work.ts', fixture('work.js')]) {
      expect(await ray.get((await ray.module(name)).add.remote(1, 2))).toBe(3)
    }
  })

  it('may be CommonJS', async () => {
    expect(await ray.get((await ray.module(fixture('common.cjs'))).triple.remote(2))).toBe(6)
  })

  it('that is missing is named', async () => {
    expect((await rejection(ray.module(fixture('absent.js')))).message).toContain('absent.js')
  })
})

describe('arguments and results', () => {
  it('resolves top-level refs, and leaves nested and returned ones', async () => {
    const two = work.add.remote(await ray.put(1), 1)
    expect(await ray.get(work.add.remote(two, two))).toBe(4)
    const [nested] = (await ray.get(work.echo.remote([two]))) as [ray.ObjectRef]
    expect(await ray.get(nested)).toBe(2)
  })

  it('refuses by path what it cannot send', async () => {
    class Session {}
    expect(() => work.echo.remote({ model: new Session() })).toThrow(/args\[0\]\.model is a Session/)
    expect((await rejection(ray.get(ray.remote(() => ({ f() {} })).remote()))).message).toMatch(/result\.f/)
  })

  it('gives as many refs as numReturns says', async () => {
    const pair = ray.remote((): [number, string] => [1, 'b'])
    expect(await ray.get(pair.options({ numReturns: 2 }).remote())).toEqual([1, 'b'])
    expect(pair.options({ numReturns: 0 }).remote()).toBeUndefined()
    for (const ref of pair.options({ numReturns: 3 }).remote()) {
      expect((await rejection(ray.get(ref))).code).toBe('WRONG_RETURN_COUNT')
    }
  })
})

describe('a remote error', () => {
  it('keeps what a local one has, and says where it happened', async () => {
    const error = await rejection(ray.get(work.overdraw.remote()))
    expect(error).toBeInstanceOf(TypeError)
    expect(error).toBeInstanceOf(ray.TaskError)
    expect(error).toMatchObject({ name: 'Overdrawn', message: 'no money left', code: 'E_OVERDRAWN' })
    expect(error).toMatchObject({
      details: { by: 5n },
      cause: { message: 'rent' },
      remote: { task: 'overdraw' },
    })
    const line = readFileSync(fixture('work.ts'), 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('no money left'))
    expect(error.stack).toContain(`work.ts:${line + 1}:`)
    expect(new TypeError('local')).not.toBeInstanceOf(ray.TaskError)
  })

  it('reaches the tasks that depend on it, and the parent that waits for it', async () => {
    const dependent = work.add.remote(work.add.remote(work.overdraw.remote(), 1), 1)
    expect((await rejection(ray.get(dependent))).code).toBe('E_OVERDRAWN')
    const nested = await rejection(ray.get(work.overdrawInChild.remote()))
    expect(nested.stack).toMatch(/at remote overdraw .*\n.*at remote overdrawInChild /)
  })

  it('arrives although a part of it cannot be sent, or it is no Error', async () => {
    const awkward = ray.remote(() =>
      Promise.reject(Object.assign(new RangeError('bad'), { retry() {}, status: 4 })),
    )
    const error = await rejection(ray.get(awkward.remote()))
    expect(error).toMatchObject({ name: 'RangeError', message: 'bad', status: 4, retry: '[Function: retry]' })
    const plain = await rejection(ray.get(ray.remote(() => Promise.reject('oops')).remote()))
    expect(plain).toMatchObject({ code: 'TASK_FAILED', cause: 'oops' })
  })
})

describe('retries', () => {
  it('follow a crash, three times by default', async () => {
    expect(await ray.get(work.crashUntil.remote(file(), 4))).toBe(4)
  })

  it.each([0, 1])('end in WorkerCrashedError after maxRetries %i', async (maxRetries) => {
    const log = file()
    const error = await rejection(ray.get(work.crashUntil.options({ maxRetries }).remote(log, 99)))
    expect(error).toBeInstanceOf(ray.WorkerCrashedError)
    expect(readFileSync(log).length).toBe(maxRetries + 1)
  })

  it('follow a throw only if asked to', async () => {
    const outcome = (retryExceptions?: ray.TaskOptions['retryExceptions']) =>
      ray.get(work.throwUntil.options({ retryExceptions }).remote(file(), 3)).catch((error) => error.message)
    expect(await outcome()).toBe('attempt 1')
    expect(await outcome([TypeError])).toBe('attempt 1')
    expect([await outcome(true), await outcome([RangeError]), await outcome([Error])]).toEqual([3, 3, 3])
  })
})

describe('resources', () => {
  const interval = ray.remote(async () => {
    const start = Date.now()
    await new Promise((resolve) => setTimeout(resolve, 60))
    return [start, Date.now()]
  })

  it.each([{ numCpus: 2 }, { numCpus: 0, resources: { licence: 0.6 } }])(
    '%j runs one at a time',
    async (options) => {
      const spans = await ray.get([1, 2, 3].map(() => interval.options(options).remote()))
      spans.sort(([a], [b]) => a - b)
      expect(spans[1][0]).toBeGreaterThanOrEqual(spans[0][1])
      expect(spans[2][0]).toBeGreaterThanOrEqual(spans[1][1])
    },
  )

  it('are lent by a task while it waits for another', async () => {
    expect(await ray.get(work.countDown.remote(4))).toBe(4)
  })
})

describe('a generator', () => {
  const valuesOf = async <T>(refs: AsyncIterable<ray.ObjectRef<T>>) => {
    const values: unknown[] = []
    for await (const ref of refs) values.push(await ray.get(ref).catch((error) => error.message))
    return values
  }

  it('yields refs, and its error as the last', async () => {
    expect(await valuesOf(work.range.remote(3))).toEqual([0, 1, 2])
    expect(await valuesOf(work.range.remote(0))).toEqual([])
    expect(await valuesOf(work.range.remote(5, 2))).toEqual([0, 1, 'failed at 2'])
  })

  it('is read while it runs, and can be waited for', async () => {
    const gate = file()
    const refs = work.gated.remote(gate)
    expect((await ray.wait([refs])).ready).toHaveLength(1)
    expect(await ray.get((await refs.next()).value as ray.ObjectRef)).toBe('first')
    expect((await ray.wait([refs], { timeoutMs: 30 })).ready).toHaveLength(0)
    writeFileSync(gate, '')
    expect(await valuesOf(refs)).toEqual(['second'])
  })

  it('repeats nothing when it is retried', async () => {
    expect(await valuesOf(work.crashMidStream.remote(file()))).toEqual([0, 1, 2])
  })

  it('is cancelled by leaving the loop', async () => {
    for await (const ref of work.range.options({ numCpus: 2 }).remote(Number.POSITIVE_INFINITY)) {
      if ((await ray.get(ref)) === 3) break
    }
    expect(await ray.get(work.add.remote(1, 1))).toBe(2)
  })
})

describe('cancel', () => {
  const cancelled = async (ref: ray.ObjectRef) =>
    expect(await rejection(ray.get(ref))).toBeInstanceOf(ray.TaskCancelledError)

  it.each([false, true])('stops an endless loop, and drops what is queued (force: %s)', async (force) => {
    const [started, log] = [file(), file()]
    const running = work.spin.options({ numCpus: 2 }).remote(started)
    const pid = await startedPid(started)
    const queued = work.throwUntil.remote(log, 0)
    ray.cancel(queued)
    await cancelled(queued)
    ray.cancel(running, { force })
    await cancelled(running)
    await until(() => !isAlive(pid))
    expect(await ray.get(work.add.remote(1, 1))).toBe(2)
    expect([existsSync(log), readFileSync(started, 'utf8')]).toEqual([false, String(pid)])
  })

  it("aborts the task's signal", async () => {
    const [started, heard] = [file(), file()]
    const ref = work.untilCancelled.remote(started, heard)
    await until(() => existsSync(started))
    ray.cancel(ref)
    await cancelled(ref)
    await until(() => existsSync(heard))
  })

  it('reaches the children', async () => {
    const started = file()
    const parent = work.spinInChild.remote(started)
    const pid = await startedPid(started)
    ray.cancel(parent)
    await cancelled(parent)
    await until(() => !isAlive(pid))
  })

  it('leaves a finished task alone', async () => {
    const ref = work.add.remote(1, 2)
    await ray.wait([ref])
    ray.cancel(ref)
    expect(await ray.get(ref)).toBe(3)
  })
})
