// What crosses between the languages, and who can reach whose actors. Modules come from the current folder.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Table, tableFromArrays } from 'apache-arrow'
import * as ort from 'onnxruntime-node'
import { type QuantizedTensor, SparseTensor, StringTensor, Tensor, tensor } from 'tenso-js'
import * as arrow from 'tenso-js/arrow'
import * as onnx from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { DTYPES } from '#codec'
import { rejection, useRuntime } from '../../interop/ray/test/runtime.js'
import { scratchFolder } from '../support/paths.js'
import { output, pythonPath } from '../support/run.js'
import type { Scaler } from './python-scaler.mjs'
import { call, evaluate, items, pythonFolder, user } from './python-support.js'

let scaler: ray.ActorHandle<Scaler>

beforeAll(async () => {
  const before = process.cwd()
  process.chdir(pythonFolder)
  await ray.init({ numCpus: 1 })
  expect(() => user('echo').remote(1)).toThrow(expect.objectContaining({ code: 'NEEDS_CLUSTER' }))
  await ray.shutdown()
  return () => process.chdir(before)
})
useRuntime({ namespace: 'shared' })
beforeAll(async () => {
  const { Scaler } = await ray.module(new URL('./python-scaler.mjs', import.meta.url))
  scaler = Scaler.options({ name: 'scaler' }).remote()
  await ray.get(scaler.echo.remote(1))
})

describe('values', () => {
  it('tensors are aligned, read-only views of plasma', async () => {
    const view = { offset: 0, writeable: false }
    const large = tensor(new Float32Array(1 << 20), [1024, 1024])
    const fromTask = ray.remote(() => new Float32Array(1 << 20)).remote()
    for (const given of [large, await ray.put(large), fromTask, await ray.put(new Float32Array(1024))]) {
      expect(await call('placement', given)).toEqual({ ...view, inPlasma: true })
    }
    for (const small of [new Uint8Array(3), await ray.put(new Uint8Array(3)), new Float32Array(5000)]) {
      expect(await call('placement', small)).toMatchObject(view)
    }
  })

  it('every dtype crosses both ways', async () => {
    for (const dtype of Object.keys(DTYPES) as (keyof typeof DTYPES)[]) {
      const sent = tensor(Float32Array.of(1, 0, 1, 1, 0, 0), [2, 3]).cast(dtype)
      const found = await evaluate(
        '[value.dtype.name, value.shape, value.nonzero()[1].tolist(), value]',
        sent,
      )
      expect(found).toEqual([dtype, [2, 3], [0, 2, 0], sent])
    }
  })

  it('nested plain values cross both ways', async () => {
    const value = { a: [1, 2.5, null, { b: 2n ** 70n }], when: new Date(5), set: new Set(['x']), é: true }
    expect(await call('echo', value)).toEqual(value)
    expect(await evaluate('[Point(1, 2), memoryview(b"ab")]')).toEqual([{ x: 1, y: 2 }, Buffer.from('ab')])
    expect(await evaluate('Point(1, 2)')).toEqual({ x: 1, y: 2 })
  })

  it('sparse matrices cross both ways', async () => {
    const parts = {
      data: Float64Array.of(5, 7),
      indices: Int32Array.of(2, 0),
      indptr: Int32Array.of(0, 1, 2),
    }
    const sent = new SparseTensor('csr', [2, 3], parts)
    const found = await evaluate('[type(value).__name__, value.toarray().ravel().tolist(), value]', sent)
    expect(found).toEqual(['csr_array', [0, 0, 5, 7, 0, 0], sent])
  })

  it('Arrow tables cross both ways while their adapter is registered', async () => {
    const table = tableFromArrays({ n: Int32Array.of(1, 2, 3), word: ['a', 'b', 'a'] })
    arrow.register()
    onTestFinished(() => arrow.unregister())
    const [rows, tail] = await evaluate('[value.to_pydict(), value.slice(2)]', table)
    expect(rows).toEqual({ n: [1, 2, 3], word: ['a', 'b', 'a'] })
    expect(tail).toBeInstanceOf(Table)
    expect(tail.toArray().map((row: object) => ({ ...row }))).toEqual([{ n: 3, word: 'a' }])
    expect(await ray.get(scaler.echo.remote(user('echo').remote(table)))).toBeInstanceOf(Table)
    arrow.unregister()
    expect(() => user('echo').remote(table)).toThrow(/args\[0\]/)
  })

  it('ONNX tensors are arrays while their adapter is registered', async () => {
    const sent = new ort.Tensor('float32', Float32Array.of(1, 2), [1, 2])
    onnx.register()
    onTestFinished(() => onnx.unregister())
    expect(await evaluate('value * 2', sent)).toEqual(tensor(Float32Array.of(2, 4), [1, 2]))
    expect(await ray.get(scaler.echo.remote(sent))).toBeInstanceOf(ort.Tensor)
    const stored = await ray.put(sent)
    onnx.unregister()
    expect(await ray.get(stored)).toBeInstanceOf(Tensor)
  })

  it.each(['Opaque()', 'threading.Lock()', '(i for i in [])'])(
    '%s is refused by its path',
    async (source) => {
      const error = await rejection(evaluate(`{"a": [1, ${source}]}`))
      expect(error).toMatchObject({
        code: 'UNSUPPORTED_VALUE',
        message: expect.stringContaining('result["a"][1]'),
      })
    },
  )

  it('nothing from JavaScript is unpickled', async () => {
    const mark = join(scratchFolder(), 'unpickled')
    const pickle = Buffer.from(`cos\nmkdir\n(V${mark}\ntR.`)
    const stored = await ray.put(pickle)
    const made = ray.remote((bytes: Buffer) => bytes).remote(pickle)
    const thrown = ray.remote((bytes: Buffer) => Promise.reject(bytes)).remote(pickle)
    const actor = user('Counter').remote(Uint8Array.from(pickle))
    const native = await call('start_native', 'pickle-reader')
    for (const given of [pickle, stored, made]) {
      expect(await call('signature', given, ray.kwargs({ given }))).toEqual([[pickle], { given: pickle }])
      expect(await call('call_named', 'scaler', 'echo', given)).toEqual(pickle)
      await expect(ray.get(actor.add.remote(given))).rejects.toThrow(/add/)
      await expect(ray.get(native.scale.remote(given))).rejects.toThrow(/multiply/)
    }
    expect(await evaluate('ray.get(value["a"])', { a: [stored, made] })).toEqual([pickle, pickle])
    expect(await call('catch', [thrown])).toContain('mkdir')
    expect(existsSync(mark)).toBe(false)
    await evaluate('__import__("pickle").loads(value)', pickle)
    expect(existsSync(mark)).toBe(true)
    for (const each of [actor, native]) ray.kill(each)
  })
})

describe('actors', () => {
  it('of Python are found by name', async () => {
    await call('start_native', 'native')
    const native = await ray.getActor('native')
    const x = Float32Array.of(1, 2)
    const scaled = [native.scale.remote(x), native.scale.remote(await ray.put(x), ray.kwargs({ by: 3 }))]
    expect(await ray.get(scaled)).toEqual([tensor(Float32Array.of(2, 4)), tensor(Float32Array.of(3, 6))])
    expect(await items(native.upto.remote(2) as never)).toEqual([0, 1])
    const error = await rejection(ray.get(native.fail.remote()))
    expect(error).toMatchObject({ name: 'ValueError', message: 'native' })
    expect(error.traceback).toContain('user_code.py')
    await expect(ray.get(native.nope.remote())).rejects.toMatchObject({ code: 'METHOD_NOT_FOUND' })
    ray.kill(native)
  })

  it('of JavaScript are called from Python, by name or by handle', async () => {
    const x = tensor(Float32Array.of(1, 2))
    expect(await call('call_named', 'scaler', 'scale', x, 2)).toEqual(tensor(Float32Array.of(2, 4)))
    const [echoed, handle] = await evaluate('[ray.get(value[0].echo.remote(a=1)), value[0]]', [scaler])
    expect([echoed, await ray.get(handle.echo.remote(2))]).toEqual([{ a: 1 }, 2])
    await expect(call('call_named', 'scaler', 'fail')).rejects.toThrow(/RangeError: too far\n.*Scaler\.fail/)
    await expect(evaluate('ray.get(value.echo.remote([Opaque()]))', scaler)).rejects.toThrow(/\[0\].*Opaque/)
  })

  it.each(['plain', 'upstream'])('are shared with a %s Python driver', async (kind) => {
    const counter =
      kind === 'plain' ? user('Counter', { name: 'counter' }).remote(5) : await ray.getActor('counter')
    await ray.get(counter.add.remote(0))
    const [address, token] = await evaluate(
      'ray.get_runtime_context().gcs_address, os.environ["RAY_AUTH_TOKEN"]',
    )
    const printed = await output(pythonPath, [join(pythonFolder, 'plain_driver.py'), address, kind], {
      env: { RAY_AUTH_TOKEN: token },
      timeoutMs: 50_000,
    })
    expect(JSON.parse(printed)).toEqual({
      large: ['float32', [512, 512], 3],
      items: [0, 1, 2],
      relayed: [1, 2],
      counted: 5,
      failure: expect.stringMatching(/RangeError: too far\n.*python-scaler\.mjs/),
    })
  })
})

// Last, as it changes the workers that it runs in.
it("works with code that has called upstream's register()", async () => {
  const x = tensor(new Float32Array(1 << 16).fill(1), [256, 256])
  const actor = ray.python('upstream_user', 'Doubler').remote()
  for (const double of [ray.python('upstream_user', 'double'), actor.double]) {
    const found = await ray.get<{ x: Tensor; stored: ray.ObjectRef<Tensor>; words: StringTensor }>(
      double.remote({ x }),
    )
    expect([found.x.shape, found.x.data[9], (await ray.get(found.stored)).data[9]]).toEqual([
      [256, 256],
      2,
      1,
    ])
    expect(found.words).toBeInstanceOf(StringTensor)
  }
  const quantized = await ray.get<QuantizedTensor>(ray.python('upstream_user', 'quantized').remote())
  expect([...quantized.dequantize().data]).toEqual([0, 1, 2, 3].map((value) => expect.closeTo(value, 1)))
})
