// Calls to Python, whose modules come from `workingDir`.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { describe, expect, it } from 'vitest'
import { rejection, until, useRuntime } from '../../interop/ray/test/runtime.js'
import { scratchFolder } from '../support/paths.js'
import { call, evaluate, items, pythonFolder, user } from './python-support.js'

useRuntime({ runtimeEnv: { workingDir: pythonFolder } })

describe('functions', () => {
  it('calls builtins, ufuncs, dotted names and shipped modules', async () => {
    const x = Float64Array.of(1, 4)
    expect(await ray.get(ray.python('builtins', 'len').remote('abc'))).toBe(3)
    expect(await ray.get(ray.python('numpy', 'sqrt').remote(x))).toEqual(tensor(Float64Array.of(1, 2)))
    expect(await ray.get(ray.python('numpy', 'add.reduce').remote(x))).toBe(5)
    expect(await call('Counter.twice', 4)).toBe(8)
    expect(await evaluate('__file__')).toContain('working_dir_files')
  })

  it('passes keywords, and resolves refs among them', async () => {
    const ref = await ray.put(7)
    const named = ray.kwargs({ b: ref, a: [1] })
    expect(await call('signature', ref, 'x', named)).toEqual([[7, 'x'], { a: [1], b: 7 }])
    expect(() => user('signature').remote(named, 1)).toThrow(/args\[0\]/)
  })

  it('streams generators, with an error as the last item', async () => {
    expect(await items(user('count_later').remote(3))).toEqual([0, 1, 2])
    const refs: ray.ObjectRef[] = []
    for await (const ref of user('count').remote(2)) refs.push(ref)
    expect(await ray.get(refs.slice(0, 2))).toEqual([0, 1])
    await expect(ray.get(refs[2])).rejects.toMatchObject({ name: 'ValueError', message: 'no more' })
  })

  it('awaits coroutines, and cancels them', async () => {
    expect(await call('later', 5)).toBe(5)
    const path = join(scratchFolder(), 'state')
    const ref = user('sleep_until_cancelled').remote(path)
    await until(() => existsSync(path))
    ray.cancel(ref)
    await expect(ray.get(ref)).rejects.toBeInstanceOf(ray.TaskCancelledError)
    await until(() => readFileSync(path, 'utf8') === 'ended')
  })

  it('splits results by numReturns', async () => {
    const pair = user('echo', { numReturns: 2 })
    expect(await ray.get(pair.remote([1, 'a']))).toEqual([1, 'a'])
    for (const wrong of [[1, 2, 3], 'ab', { a: 1, b: 2 }]) {
      await expect(ray.get(pair.remote(wrong))).rejects.toMatchObject({ code: 'WRONG_RETURN_COUNT' })
    }
    expect(user('echo', { numReturns: 0 }).remote(1)).toBeUndefined()
  })

  it('chains refs through both languages, and is called from a task', async () => {
    const make = ray.remote(() => Float64Array.of(4, 9))
    const finish = ray.remote(async (roots: unknown) => {
      const ray = await new Function('return import("tenso-js/ray")')()
      return ray.get(ray.python('user_code', 'evaluate').remote('value.sum()', roots))
    })
    expect(await ray.get(finish.remote(ray.python('numpy', 'sqrt').remote(make.remote())))).toBe(5)
  })

  it('keeps nested refs as refs, both ways', async () => {
    const [found, made] = await evaluate('[ray.get(value[0]), ray.put({"n": 2})]', [await ray.put(1)])
    expect([found, await ray.get(made)]).toEqual([1, { n: 2 }])
    expect(await evaluate('ray.put(1)')).toBeInstanceOf(ray.ObjectRef)
  })

  it('hands any Python object to the next Python task', async () => {
    expect(await evaluate('value.secret', user('evaluate').remote('Opaque()'))).toBe(42)
  })
})

describe('@ray.remote', () => {
  it('keeps the decorators beneath it', async () => {
    expect(await call('minus', 3)).toBe(-3)
  })

  it('gives its options, which those of the call override', async () => {
    const declared = (options = {}) => ray.get(user('declared', options).remote() as ray.ObjectRef[])
    const [cpus, [flavour, pid]] = (await declared()) as [number, unknown[]]
    const [moreCpus, [, nextPid]] = (await declared({ numCpus: 1 })) as [number, unknown[]]
    expect([cpus, flavour, moreCpus]).toEqual([0.5, 'mint', 1])
    expect(nextPid).not.toBe(pid)
  })

  it('retries the exceptions that it lists', async () => {
    const attempts = async (listed: boolean) => {
      const path = join(scratchFolder(), 'attempts')
      await rejection(call('flaky', path, listed))
      return readFileSync(path, 'utf8').length
    }
    expect([await attempts(true), await attempts(false)]).toEqual([3, 1])
  })
})

describe('classes', () => {
  it('keep state, stream, and start anew after a crash', async () => {
    const actor = user('Phoenix').remote(ray.kwargs({ start: 10 }))
    expect(await ray.get([actor.add.remote(1), actor.add.remote(await ray.put(2))])).toEqual([11, 13])
    expect(await items(actor.upto.remote(2))).toEqual([0, 1])
    await expect(ray.get(actor.nope.remote())).rejects.toMatchObject({ code: 'METHOD_NOT_FOUND' })
    await expect(ray.get(actor.add.remote('a'))).rejects.toMatchObject({ name: 'TypeError' })
    expect(await evaluate('ray.get(value.add.remote(amount=1))', actor)).toBe(14)
    await expect(ray.get(actor.crash.remote())).rejects.toBeInstanceOf(ray.ActorUnavailableError)
    expect(await ray.get(actor.add.options({ maxTaskRetries: -1 }).remote(1))).toBe(11)
    ray.kill(actor)
  })

  it('with async methods run wholly on one event loop', async () => {
    const gate = user('Gate', { maxConcurrency: 2 }).remote()
    const entered = gate.enter.remote()
    expect(await items(gate.upto.remote(2))).toEqual([0, 1])
    gate.open.remote()
    expect(await ray.get(entered)).toBe('in')
    ray.kill(gate)
  })

  it('say why their constructor failed', async () => {
    const error = await rejection(ray.get(user('Counter').remote('a').add.remote(1)))
    expect(error).toBeInstanceOf(ray.ActorDiedError)
    expect(error.message).toMatch(/user_code\.py.*TypeError/s)
    expect(error.message).not.toContain('tenso_js/')
  })
})

describe('errors', () => {
  it.each([
    ['fail', ['chained']],
    ['fail_later', []],
  ])("of %s carry their causes, and only the user's frames", async (name, args) => {
    const error = await rejection(call(name, ...args))
    expect(error).toBeInstanceOf(ray.TaskError)
    expect(error).toMatchObject({ name: 'ValueError', message: 'bad input', remote: { task: name } })
    expect(error.cause).toMatchObject({ name: 'KeyError', stack: expect.stringContaining('{}["missing"]') })
    expect(error.stack).toMatch(/user_code\.py", line \d+, in fail\n/)
    expect(error.traceback).toMatch(/KeyError.*direct cause.*ValueError: bad input$/s)
    for (const [file] of `${error.stack}${error.traceback}`.matchAll(/File ".*"/g)) {
      expect(file).toContain('user_code.py')
    }
  })

  it('arrive though pickle cannot carry them', async () => {
    const own = { name: 'QuotaError', message: 'ann is over 3', limit: 3 }
    await expect(call('fail', 'own')).rejects.toMatchObject(own)
    await expect(call('fail', 'locked')).rejects.toMatchObject({
      name: 'RuntimeError',
      message: 'holds a lock',
    })
  })

  it('name a missing module or function', async () => {
    await expect(ray.get(ray.python('no_such', 'f').remote())).rejects.toMatchObject({
      name: 'ModuleNotFoundError',
      message: "No module named 'no_such'",
    })
    await expect(call('nope')).rejects.toThrow(/has no attribute 'nope'/)
    await expect(ray.get(user('Nope').remote().run.remote())).rejects.toThrow(/has no attribute 'Nope'/)
    await expect(call('np.pi')).rejects.toThrow(/expected a function or a class/)
  })

  it('of JavaScript reach Python with their stack, and pass through it unchanged', async () => {
    const ref = ray
      .remote(function explode() {
        throw new RangeError('too far')
      })
      .remote()
    expect(await call('catch', [ref])).toMatch(/RangeError: too far\n +at .*explode/)
    await expect(call('echo', ref)).rejects.toBeInstanceOf(RangeError)
    await expect(evaluate('ray.get(value[0])', [ref])).rejects.toBeInstanceOf(RangeError)
  })
})
