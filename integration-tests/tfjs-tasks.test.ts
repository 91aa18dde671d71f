import * as tf from '@tensorflow/tfjs'
import * as ray from 'tenso-js/ray'
import { register } from 'tenso-js/tfjs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { node, output } from './support/run.js'

beforeAll(async () => {
  await tf.setBackend('cpu')
  register()
  await ray.init({ numCpus: 1, objectStoreMemory: 64 * 2 ** 20 })
})
afterAll(() => ray.shutdown())

const liveInWorker = () =>
  ray.get(ray.remote(async () => (await import('@tensorflow/tfjs')).memory().numTensors).remote())

async function values(ref: ray.ObjectRef<unknown>) {
  const result = (await ray.get(ref)) as tf.Tensor
  const array = result.arraySync()
  result.dispose()
  return array
}

test('a nested object goes to a task and back', async () => {
  const task = ray.remote(({ a: [x], words }) => new Map([['y', [x.mul(2), words]]]))
  const result = await ray.get(task.remote({ a: [tf.tensor([[1, 2]])], words: tf.tensor([['é']]) }))
  expect(result.get('y')?.map((x) => x.arraySync())).toEqual([[[2, 4]], [['é']]])
})

test('a worker is left with no tensor, however its tasks end', async () => {
  const before = await liveInWorker()
  const x = tf.tensor([1, 2])
  const double = ray.remote((x: tf.Tensor) => x.mul(2))
  tf.dispose(await ray.get(Array.from({ length: 1000 }, () => double.remote(x))))
  expect(await values(double.remote(await ray.put(tf.variable(x))))).toEqual([2, 4])
  await ray.get(ray.remote((x: tf.Tensor) => x.dispose()).remote(tf.variable(x)))

  const throws = ray.remote((x: tf.Tensor) => {
    throw Object.assign(new Error('no'), { gradient: x.neg() })
  })
  await expect(ray.get(throws.remote(x))).rejects.toThrow('no')
  const unsendable = ray.remote((x: tf.Tensor) => [x.neg(), () => 0, x.neg()])
  await expect(ray.get(unsendable.remote(x))).rejects.toThrow('function')

  const powers = ray.remote(function* (x: tf.Tensor) {
    for (let i = 0, y = x; i < 2; i++) {
      y = y.mul(x)
      yield y
    }
  })
  const seen = []
  for await (const ref of powers.remote(x)) seen.push((await values(ref)) as number[])
  expect(seen.flat()).toEqual([1, 4, 1, 8])
  expect(await liveInWorker()).toBe(before)
})

test('a get that fails midway disposes what it had made', async () => {
  const refs = [await ray.put(tf.scalar(1)), ray.remote(() => Promise.reject(new Error('no'))).remote()]
  const before = tf.memory().numTensors
  await expect(ray.get(refs)).rejects.toThrow('no')
  expect(tf.memory().numTensors).toBe(before)
})

test('kept tensors, variables and tensors from before the call stay alive', async () => {
  const state = ray.remote(async (x: tf.Tensor) => {
    const { keep, variable } = await import('@tensorflow/tfjs')
    const saved = globalThis as { state?: tf.Tensor[]; older?: tf.Tensor }
    if (saved.state) return [...saved.state, saved.older]
    Object.assign(saved, { state: [keep(x), variable(x)], older: x.neg() })
    return saved.state
  })
  for (let i = 0; i < 2; i++) await ray.get(state.remote(tf.scalar(5)))
  expect((await ray.get(state.remote(tf.scalar(0))))?.map((x) => x?.arraySync())).toEqual([5, 5, -5])
})

test('an actor keeps what it holds, and nothing else', async () => {
  const actor = ray
    .remote(
      class {
        held: Map<string, tf.Tensor[]>
        model?: tf.Sequential
        tf?: typeof tf
        constructor(x: tf.Tensor) {
          this.held = new Map([['w', [x]]])
        }
        async build() {
          this.tf = await import('@tensorflow/tfjs')
          this.model = this.tf.sequential({ layers: [this.tf.layers.dense({ units: 1, inputShape: [1] })] })
          this.model.compile({ loss: 'meanSquaredError', optimizer: 'sgd' })
        }
        hold(x: tf.Tensor) {
          this.held.get('w')?.push(x, x.neg())
          return this.held
        }
        predict(x: tf.Tensor) {
          return this.model?.predict(x)
        }
        live() {
          return this.tf?.memory().numTensors
        }
      },
    )
    .remote(tf.scalar(1))
  await ray.get([actor.build.remote(), actor.hold.remote(tf.scalar(2))])
  const before = await ray.get(actor.live.remote())
  await ray.get(Array.from({ length: 100 }, () => actor.predict.remote(tf.ones([1, 1]))))
  expect(await ray.get(actor.live.remote())).toBe(before)
  const held = await ray.get(actor.hold.remote(tf.scalar(3)))
  expect(held.get('w')?.map((x) => x.arraySync())).toEqual([1, 2, -2, 3, -3])
  ray.kill(actor)
})

const HIDDEN = {
  'a private field': 'class { #w; set(x) { this.#w = x } get() { return this.#w } }',
  'a closure': 'class { set(x) { this.w = () => x } get() { return this.w() } }',
  'a promise': 'class { set(x) { this.w = Promise.resolve(x) } get() { return this.w } }',
  'a huge state': 'class { set(x) { this.w = [...Array(1e5).keys(), x] } get() { return this.w.at(-1) } }',
}

test.each(Object.entries(HIDDEN))(
  'a tensor in %s lives, and those dropped are collected',
  async (_, base) => {
    const Holder = new Function(`return class extends (${base}) {
    async live() {
      process.getBuiltinModule('v8').setFlagsFromString('--expose-gc')
      process.getBuiltinModule('vm').runInNewContext('gc')()
      return (await import('@tensorflow/tfjs')).memory().numTensors
    }
    drop(x) { x.dispose() }
  }`)()
    const actor = ray.remote(Holder).remote() as never as Record<
      string,
      ray.RemoteFunction<unknown[], unknown>
    >
    for (let i = 1; i <= 5; i++)
      await ray.get([actor.set.remote(tf.scalar(i)), actor.drop.remote(tf.scalar(0))])
    await expect.poll(() => ray.get(actor.live.remote()), { timeout: 20_000 }).toBe(1)
    for (let i = 0; i < 2; i++) expect(await values(actor.get.remote())).toBe(5)
    ray.kill(actor as never)
  },
)

test('a tensor pins its object until it is disposed, though the tensor is still reachable', async () => {
  const printed = await node(
    `import * as tf from '@tensorflow/tfjs-core'
     import '@tensorflow/tfjs-backend-cpu'
     import * as ray from 'tenso-js/ray'
     import { register } from 'tenso-js/tfjs'
     import { setTimeout } from 'node:timers/promises'
     register()
     await ray.init({ numCpus: 1 })
     const ref = await ray.put(tf.ones([2 ** 20]))
     const x = await ray.get(ref)
     ray.release(ref)
     const view = new WeakRef(x.dataSync().buffer)
     const pinned = async () => {
       await setTimeout(10)
       gc()
       return view.deref() !== undefined
     }
     const before = await pinned()
     x.dispose()
     console.log(before, await pinned(), x.size)
     await ray.shutdown()`,
    { flags: ['--expose-gc'] },
  )
  expect(printed).toBe('true false 1048576\n')
})

test('with tfjs-core and one back end, a worker has the back end chosen after register()', async () => {
  const printed = await node(`
    import * as tf from '@tensorflow/tfjs-core'
    import '@tensorflow/tfjs-backend-wasm'
    import * as ray from 'tenso-js/ray'
    import { register } from 'tenso-js/tfjs'
    register()
    await ray.init({ numCpus: 1 })
    await ray.get(ray.remote(() => 0).remote())
    await tf.setBackend('wasm')
    const task = ray.remote(async (x) => {
      const tf = await import('@tensorflow/tfjs-core')
      return [tf.getBackend(), tf.mul(x, 2)]
    })
    const [backend, y] = await ray.get(task.remote(tf.tensor([1, 2])))
    console.log(backend, y.arraySync().join())
    await ray.shutdown()`)
  expect(printed).toBe('wasm 2,4\n')
})

test('a back end that an actor has chosen stays, whatever its caller does', async () => {
  const printed = await node(`
    import * as tf from '@tensorflow/tfjs-core'
    import '@tensorflow/tfjs-backend-cpu'
    import * as ray from 'tenso-js/ray'
    import { register } from 'tenso-js/tfjs'
    register()
    await ray.init({ numCpus: 1 })
    const actor = ray.remote(class {
      async choose() {
        await import('@tensorflow/tfjs-backend-wasm')
        this.tf = await import('@tensorflow/tfjs-core')
        await this.tf.setBackend('wasm')
      }
      backend() { return this.tf.getBackend() }
    }).remote()
    await ray.get(actor.choose.remote())
    console.log(await ray.get(actor.backend.remote(tf.scalar(1))))
    await ray.shutdown()`)
  expect(printed).toBe('wasm\n')
})

test("the parameter server's loss falls", async () => {
  const printed = await output(process.execPath, ['examples/dist/parameter-server/main.js'])
  const losses = [...printed.matchAll(/loss (\S+)/g)].map((match) => Number(match[1]))
  expect(losses.length).toBeGreaterThan(2)
  expect(losses.at(-1)).toBeLessThan(losses[0] / 5)
})
