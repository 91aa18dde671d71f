import '@tensorflow/tfjs-backend-cpu'
import '@tensorflow/tfjs-backend-wasm'
import * as tf from '@tensorflow/tfjs-core'
import { dumps, loads, pack, Registry, StringTensor, Tensor, tensor, unpack } from 'tenso-js'
import { fromTenso, register, toTenso, unregister } from 'tenso-js/tfjs'
import { afterEach, beforeEach, describe, expect, test } from 'vitest'
import { needGpu } from '../../../integration-tests/support/gpu.js'
import { node } from '../../../integration-tests/support/run.js'

afterEach(() => void unregister())

const live = () => tf.memory().numTensors
const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

const CASES = [
  ['float32', Float32Array.of(1.5, -0, Number.NaN), 1],
  ['int32', Int32Array.of(-(2 ** 31), 0, 2 ** 31 - 1), 1],
  ['bool', Uint8Array.of(1, 0, 1), 1],
  ['complex64', Float32Array.of(1, 2, 3, -4, 5, 6), 2],
] as const

describe.each(['cpu', 'wasm', 'webgpu'])('on %s', (backend) => {
  beforeEach(async (context) => {
    if (backend === 'webgpu') {
      await needGpu(context)
      await import('@tensorflow/tfjs-backend-webgpu')
      tf.env().set('WEBGPU_CPU_FORWARD', false)
    }
    expect(await tf.setBackend(backend)).toBe(true)
  })

  test.each(CASES)('%s goes there and back, in any shape', async (dtype, data, lanes) => {
    const before = live()
    for (const shape of [[1, 3], [], [2, 0]]) {
      const size = shape.reduce((a, b) => a * b, 1)
      const value = tensor(data.slice(0, size * lanes), shape, dtype)
      const convert = () => fromTenso(loads(dumps(value)) as Tensor)
      if (backend === 'wasm' && dtype === 'complex64') {
        expect(convert).toThrow(refusal('UNSUPPORTED_DTYPE', 'wasm'))
        continue
      }
      const x = convert()
      expect(x).toBeInstanceOf(tf.Tensor)
      expect([x.dtype, x.shape, await x.data()]).toEqual([dtype, shape, value.data])
      expect(await toTenso(x)).toEqual(value)
      x.dispose()
    }
    expect(live()).toBe(before)
  })

  test('strings keep their bytes', async () => {
    const strings = new StringTensor(['é😀', '', 'a\0b', Uint8Array.of(255)])
    const x = fromTenso(strings)
    expect((await x.bytes())[3]).toEqual(Uint8Array.of(255))
    expect(dumps(await toTenso(x))).toEqual(dumps(strings))
    expect(await toTenso(fromTenso(new StringTensor([])))).toHaveLength(0)
  })

  test('results of ops are read, though they are disposed at once', async () => {
    const before = live()
    const read = tf.tidy(() => {
      const x = fromTenso(tensor(Float32Array.of(9, 1, 2, 3).subarray(1)))
      const results = { twice: tf.add(x, x), more: { big: tf.greater(x, 1), tail: tf.slice(x, 1) } }
      const read = toTenso(results)
      return () => read
    })()
    expect(read instanceof Promise).toBe(backend === 'webgpu')
    expect(await read).toEqual({
      twice: tensor(Float32Array.of(2, 4, 6)),
      more: { big: tensor(Uint8Array.of(0, 1, 1), [3], 'bool'), tail: tensor(Float32Array.of(2, 3)) },
    })
    expect(live()).toBe(before)
  })
})

describe('on any back end', () => {
  beforeEach(async () => void (await tf.setBackend('cpu')))

  test.each(CASES.slice(0, 3))('cpu shares the memory of %s', async (dtype, data) => {
    const packet = dumps(tensor(data, [3], dtype))
    const back = (await toTenso(fromTenso(loads(packet) as Tensor))) as Tensor
    expect(back.data.buffer === packet.buffer).toBe(true)
  })

  test('a dtype that tfjs lacks needs a cast, which never wraps', () => {
    const ids = loads(dumps(tensor(BigInt64Array.of(1n, 2n ** 31n, 2n ** 53n + 1n)))) as Tensor
    expect(ids.data[2]).toBe(2n ** 53n + 1n)
    expect(() => fromTenso({ ids })).toThrow(refusal('UNSUPPORTED_DTYPE', '"ids" is int64'))
    expect(() => fromTenso({ ids }, { cast: true })).toThrow(refusal('LOSSY_CAST', '"ids", element 1'))
    expect(() => fromTenso(ids, { cast: 'int64' as never })).toThrow(refusal('INVALID_ARGUMENT', 'cast'))
    const bundle = { i: tensor(BigInt64Array.of(-7n)), f: tensor(Uint16Array.of(0x3c00), [1], 'float16') }
    const { i, f } = fromTenso(bundle, { cast: true })
    expect([i.dataSync(), f.dataSync()]).toEqual([Int32Array.of(-7), Float32Array.of(1)])
    expect(fromTenso(tensor(Uint8Array.of(255)), { cast: 'float32' }).dataSync()).toEqual(
      Float32Array.of(255),
    )
  })

  test('what would be lost is refused by name', () => {
    const gone = tf.scalar(1)
    gone.dispose()
    expect(() => toTenso({ a: { gone } })).toThrow(refusal('UNSUPPORTED_VALUE', '"a.gone"'))
    expect(() => toTenso(tf.tensor([['a']]))).toThrow(refusal('INVALID_SHAPE', '[1, 1]'))
    expect(() => toTenso({ n: 1 } as never)).toThrow(refusal('INVALID_ARGUMENT', '"n"'))
  })

  test('tensors, variables and strings of any rank arrive as themselves', () => {
    const value = {
      x: tf.tensor([[1, 2]]),
      weight: tf.variable(tf.scalar(3), true, 'weight'),
      frozen: tf.variable(tf.scalar(4), false),
      words: tf.tensor([['a'], ['é']]),
      word: tf.scalar('one'),
    }
    register()
    const before = live()
    const bytes = pack(value)
    const back = unpack(bytes) as typeof value
    const facts = (x: tf.Tensor) => [
      x.constructor,
      x.dtype,
      x.shape,
      x.arraySync(),
      (x as tf.Variable).trainable,
    ]
    expect(Object.values(back).map(facts)).toEqual(Object.values(value).map(facts))
    expect((back.x.dataSync() as Float32Array).buffer).toBe(bytes.buffer)
    tf.dispose(back)
    expect(live()).toBe(before)

    unregister()
    expect((unpack(bytes) as typeof value).weight).toBeInstanceOf(Tensor)
    expect(() => pack(value)).toThrow(/x is .*adapter/)
  })

  test('1,000 round trips, some failing midway, leave nothing and spare the inputs', () => {
    const registry = new Registry()
    register({ registry })
    const fail = () => {
      throw new Error('broken')
    }
    registry.register({ name: 'url', matches: (v) => v instanceof URL, toTenso: () => ({}), fromTenso: fail })
    const x = tf.tensor([1, 2])
    const broken = pack([x, tf.variable(x), new URL('a:b')], { registry })
    const before = live()
    for (let i = 0; i < 1000; i++) {
      tf.dispose(unpack(pack({ x }, { registry }), { registry }) as tf.TensorContainer)
      if (i % 10) continue
      expect(() => unpack(broken, { registry })).toThrow('broken')
      expect(() => fromTenso({ a: tensor(new Int32Array(1)), b: { c: tensor(new Int8Array(1)) } })).toThrow(
        'b.c',
      )
    }
    expect([live(), x.arraySync()]).toEqual([before, [1, 2]])
  })

  test('without tfjs, the error gives the install command', async () => {
    const printed = await node(`import { tensor } from 'tenso-js'
      import { fromTenso } from 'tenso-js/tfjs'
      try { fromTenso(tensor(new Int32Array(1))) } catch (error) { console.log(error.code, error.message) }`)
    expect(printed).toMatch(/^MISSING_PEER .*npm install @tensorflow\/tfjs/)
  })
})
