import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { nodeBinary } from './support/node-versions.js'
import { online, output } from './support/run.js'

const supported = process.platform === 'linux' && process.arch === 'x64'
let modules: string

/** Its tfjs is another copy than the checkout's, as a user's may be. */
const program = (name: string) => `
  import assert from 'node:assert/strict'
  import { createRequire } from 'node:module'
  import { dumps, loads, StringTensor, tensor } from 'tenso-js'
  import * as ray from 'tenso-js/ray'
  import { fromTenso, register, toTenso } from 'tenso-js/tfjs'
  const tf = createRequire(import.meta.url)(${JSON.stringify(join(modules, '@tensorflow', name))})
  register()
  const before = tf.memory().numTensors

  for (const value of [
    tensor(Float32Array.of(1.5, -0, NaN), [1, 3]),
    tensor(Float32Array.of(7), []),
    tensor(new Float32Array(0), [2, 0]),
    tensor(Int32Array.of(-(2 ** 31), 2 ** 31 - 1)),
    tensor(Uint8Array.of(1, 0), [2], 'bool'),
    tensor(Float32Array.of(1, 2, 3, -4), [2], 'complex64'),
    new StringTensor(['é', '', 'a\\0b']),
  ]) {
    tf.tidy(() => {
      const x = fromTenso(loads(dumps(value)))
      assert.deepEqual(toTenso(x), value)
      // Only an op hands the data to TensorFlow.
      assert.deepEqual(toTenso(tf.reshape(x, x.shape)), value)
    })
  }

  tf.tidy(() => {
    const packet = dumps(tensor(new Float32Array(4096)))
    const view = loads(packet)
    const x = fromTenso(view)
    assert.equal(toTenso(x).data.buffer, packet.buffer)
    assert.equal(x.sum().arraySync(), 0)
    view.data[0] = 5
    assert.equal(x.sum().arraySync(), 5)
    assert.notEqual(toTenso(x).data.buffer, packet.buffer)
  })
  assert.equal(tf.memory().numTensors, before)

  await ray.init({ numCpus: 1 })
  const task = ray.remote((x) => {
    const { backendName, backend, state } = globalThis._tfengine
    return { y: x.matMul(x), facts: [backendName, backend.isGPUPackage, state.numTensors], pid: process.pid }
  })
  const run = async () => {
    const { y, facts, pid } = await ray.get(task.remote(tf.tensor([[1, 2], [3, 4]])))
    assert.deepEqual(y.arraySync(), [[7, 10], [15, 22]])
    return { facts, pid }
  }
  const first = await run()
  assert.deepEqual(await run(), first)
  await assert.rejects(ray.get(ray.remote(() => process.exit(1), { maxRetries: 0 }).remote()))
  const replaced = await run()
  assert.notEqual(replaced.pid, first.pid)
  await ray.shutdown()
  console.log(tf.getBackend(), ...replaced.facts.slice(0, 2))`

describe.skipIf(!supported)('the native back end, which is built for Linux on x64', () => {
  beforeAll(async () => {
    const folder = await output(process.execPath, ['scripts/setup-tfjs-native.mjs'], {
      env: online,
      timeoutMs: 600_000,
    })
    modules = join(folder.trim(), 'node_modules')
  }, 600_000)

  test.each([
    ['tfjs-node', 'this Node'],
    ['tfjs-node-gpu', 'this Node'],
    ['tfjs-node', 'Node 24'],
  ])('%s converts, shares memory and runs tasks on %s', async (name, runtime) => {
    const command = runtime === 'Node 24' ? await nodeBinary(24) : process.execPath
    const env = { TF_CPP_MIN_LOG_LEVEL: '2' }
    const printed = await output(command, ['--input-type=module', '-e', program(name)], { env })
    expect(printed).toBe(`tensorflow tensorflow ${name.endsWith('gpu')}\n`)
  })
})
