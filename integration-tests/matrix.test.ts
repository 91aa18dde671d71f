import '@tensorflow/tfjs-backend-cpu'
import { PassThrough } from 'node:stream'
import { Tensor as TransformersTensor } from '@huggingface/transformers'
import * as tf from '@tensorflow/tfjs-core'
import { Vector } from 'apache-arrow'
import * as ort from 'onnxruntime-node'
import {
  type DType,
  dumps,
  fromMessage,
  pack,
  readStream,
  StringTensor,
  Tensor,
  tensor,
  toMessage,
  unpack,
  writeStream,
} from 'tenso-js'
import * as arrow from 'tenso-js/arrow'
import { TensoCache } from 'tenso-js/memory'
import * as onnx from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import * as tfjs from 'tenso-js/tfjs'
import * as webgpu from 'tenso-js/webgpu'
import { afterAll, beforeAll, describe, expect, onTestFinished, type TestContext, test } from 'vitest'
import { DTYPES } from '#codec'
import { gpuEnv, newDevice } from './support/gpu.js'

type Value = Tensor | StringTensor

interface Framework {
  subpath: { toTenso(value: never): unknown; register(options: object): void; unregister(): void }
  make(value: never, device?: GPUDevice): unknown
  Class: abstract new (...args: never[]) => unknown
  /** The code with which `make` refuses a value, if it does. */
  refusal(value: Value): string | undefined
}

const dtypeOf = (value: Value) => (value instanceof Tensor ? value.dtype : 'string')
const exotic = (value: Value) =>
  /^(bfloat16|complex)/.test(dtypeOf(value)) ? 'UNSUPPORTED_DTYPE' : undefined

const FRAMEWORKS: Record<string, Framework> = {
  tfjs: {
    subpath: tfjs,
    make: (value) => tfjs.fromTenso(value),
    Class: tf.Tensor,
    refusal: (value) =>
      /^(float32|int32|bool|complex64|string)$/.test(dtypeOf(value)) ? undefined : 'UNSUPPORTED_DTYPE',
  },
  onnx: { subpath: onnx, make: (value) => onnx.fromTenso(value), Class: ort.Tensor, refusal: exotic },
  transformers: {
    subpath: onnx,
    make: (value) => onnx.fromTenso(value, { ort: { Tensor: TransformersTensor } }),
    Class: TransformersTensor,
    refusal: exotic,
  },
  arrow: {
    subpath: arrow,
    make: (value) => arrow.fromTenso(value),
    Class: Vector,
    refusal: (value) => exotic(value) ?? (value.shape.length === 0 ? 'INVALID_SHAPE' : undefined),
  },
  webgpu: {
    subpath: webgpu,
    make: (value, device) => webgpu.fromTenso(value, { device }),
    Class: webgpu.GpuTensor,
    refusal: (value) => (value instanceof Tensor ? undefined : 'UNSUPPORTED_VALUE'),
  },
}
const NAMES = Object.keys(FRAMEWORKS)

/** Bytes that differ, so that every bit of an element and every place counts. */
function sample(dtype: DType, shape: number[]): Tensor {
  const { bits, array } = DTYPES[dtype]
  const length = shape.reduce((a, b) => a * b, bits / 8)
  const bytes = Uint8Array.from({ length }, (_, i) => (dtype === 'bool' ? (i + 1) % 2 : (37 * i + 201) % 251))
  return new Tensor(dtype, shape, new array(bytes.buffer))
}

const SHAPES = [[], [3], [2, 3], [2, 1, 3], [0], [0, 3], [2, 0]]
const VALUES: Value[] = [
  ...(Object.keys(DTYPES) as DType[]).flatMap((dtype) => SHAPES.map((shape) => sample(dtype, shape))),
  new StringTensor(['a', '', 'é🙂']),
  new StringTensor([]),
]

const read = async (name: string, value: unknown) =>
  (await FRAMEWORKS[name].subpath.toTenso(value as never)) as Value

async function open(context: TestContext, ...names: string[]) {
  const device = names.includes('webgpu') ? await newDevice(context) : undefined
  return { device, make: (name: string, value: Value) => FRAMEWORKS[name].make(value as never, device) }
}

describe.each(NAMES)('from %s', (from) => {
  test.for(NAMES.filter((name) => name !== from))(
    'to %s, each value is exact or refused',
    async (to, context) => {
      const { make } = await open(context, from, to)
      for (const value of VALUES) {
        const outcome = await (async () =>
          dumps(await read(to, make(to, await read(from, make(from, value))))))().catch(
          (error) => error.code ?? error,
        )
        const expected = FRAMEWORKS[from].refusal(value) ?? FRAMEWORKS[to].refusal(value) ?? dumps(value)
        expect.soft(outcome, String(value)).toEqual(expected)
      }
    },
  )
})

describe('the table of copies in docs/adapters.md', () => {
  const memoryOf = ({ data }: Value) => [data.buffer, data.byteOffset]
  const HOSTS = NAMES.filter((name) => name !== 'webgpu')

  test.for(NAMES)('%s shares or copies as the table says', async (name, context) => {
    const { make } = await open(context, name)
    const copied: Record<string, RegExp> = { tfjs: /complex64/, arrow: /bool/, webgpu: /./ }
    for (const dtype of Object.keys(DTYPES) as DType[]) {
      const value = sample(dtype, [2, 3])
      if (FRAMEWORKS[name].refusal(value)) continue
      const [buffer, offset] = memoryOf(await read(name, make(name, value)))
      expect(buffer === value.data.buffer && offset === 0, dtype).toBe(!copied[name]?.test(dtype))
    }
  })

  test.for(HOSTS)('%s shares the text of strings only if it is Arrow', async (name, context) => {
    const { make } = await open(context, name)
    const words = new StringTensor(['ab', 'c'])
    const back = await read(name, make(name, words))
    expect(back.data.buffer === words.data.buffer).toBe(name === 'arrow')
  })

  test('a view keeps its memory through every framework on the host', async (context) => {
    const { make } = await open(context)
    const memory = new Float32Array(10)
    let value: Value = tensor(memory.subarray(2, 8), [2, 3])
    for (const name of HOSTS) value = await read(name, make(name, value))
    memory[2] = 7
    expect(value.data.buffer).toBe(memory.buffer)
    expect(value.data[0]).toBe(7)
  })

  test.for(HOSTS)('%s arrives as a view of its envelope', async (name, context) => {
    const { subpath } = FRAMEWORKS[name]
    subpath.register({})
    onTestFinished(() => subpath.unregister())
    const bytes = pack((await open(context)).make(name, sample('float32', [2, 3])))
    expect((await read(name, unpack(bytes))).data.buffer).toBe(bytes.buffer)
  })
})

describe('a registered value', () => {
  beforeAll(async () => {
    Object.assign(process.env, gpuEnv)
    await ray.init({ numCpus: 1 })
  })
  afterAll(() => ray.shutdown())

  // The second is large enough for the store's arena and for a view of the cache.
  const SENT = [sample('float32', [2, 3]), sample('int32', [256, 256])]
  const echo = ray.remote((value: object) => ({ value, isPlain: String(value).startsWith('Tensor<') }))
  const Keeper = ray.remote(
    class {
      give(value: object) {
        return { value, isPlain: String(value).startsWith('Tensor<') }
      }
    },
  )

  test.for(NAMES)('of %s travels as itself, and is refused once unregistered', async (name, context) => {
    const { subpath, Class } = FRAMEWORKS[name]
    const { device, make } = await open(context, name)
    const cache = new TensoCache('4MB')
    subpath.register({ device })
    const keeper = Keeper.remote()
    onTestFinished(() => {
      subpath.unregister()
      cache.close()
      ray.kill(keeper)
    })

    const fromWorker = async (ref: ray.ObjectRef<{ value: object; isPlain: boolean }>) => {
      const { value, isPlain } = await ray.get(ref)
      expect(isPlain).toBe(false)
      return value
    }
    const waiting: Record<string, (value: object) => unknown> = {
      task: (value) => fromWorker(echo.remote(value)),
      actor: (value) => fromWorker(keeper.give.remote(value)),
      store: async (value) => ray.get(await ray.put(value)),
    }
    const synchronous: Record<string, (value: object) => unknown> = {
      envelope: (value) => unpack(pack(value)),
      message(value) {
        const { message, transfer } = toMessage(value, { move: true })
        return fromMessage(structuredClone(message, { transfer }))
      },
      cache(value) {
        cache.put('key', value)
        return cache.get('key', { device: name })
      },
    }
    const stream = async (value: object, options?: { device: string }) => {
      const pipe = new PassThrough()
      return (await Promise.all([readStream(pipe, options), writeStream(value, pipe)]))[0]
    }

    for (const sent of SENT) {
      const value = make(name, sent) as object
      for (const [way, travel] of Object.entries({ ...waiting, ...synchronous })) {
        if (device && way in synchronous) {
          expect(() => travel(value), way).toThrow(expect.objectContaining({ code: 'ASYNC_ADAPTER' }))
          continue
        }
        const back = await travel(value)
        expect(back instanceof Class, way).toBe(true)
        expect(Buffer.compare(dumps(await read(name, back)), dumps(sent)), way).toBe(0)
      }
      expect(Buffer.compare(dumps(await stream(value)), dumps(sent))).toBe(0)
      const streamed = await stream(value, { device: name })
      expect(streamed instanceof Class).toBe(true)
      expect(Buffer.compare(dumps(await read(name, streamed)), dumps(sent))).toBe(0)
    }
    const bundle = await stream({ x: SENT[0] }, { device: name })
    expect((name === 'arrow' ? bundle.getChild('x') : bundle.x) instanceof Class).toBe(true)

    subpath.unregister()
    const holder = { weights: make(name, SENT[0]) }
    for (const [way, travel] of Object.entries({ ...waiting, ...synchronous, stream })) {
      await expect((async () => travel(holder))(), way).rejects.toMatchObject({
        code: 'UNSUPPORTED_VALUE',
        message: expect.stringMatching(/\.weights is /),
      })
    }
  })
})
