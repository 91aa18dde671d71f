import { join } from 'node:path'
import * as ortNode from 'onnxruntime-node'
import * as ortWeb from 'onnxruntime-web'
import { dumps, loads, pack, StringTensor, type Tensor, tensor, unpack } from 'tenso-js'
import { fromTenso, register, runInto, toTenso, unregister } from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import { describe, expect, onTestFinished, test } from 'vitest'
import { CHROMIUM_GPU_ARGS } from '../../../integration-tests/support/gpu.js'
import { NODE_MAJORS, nodeOfVersion } from '../../../integration-tests/support/node-versions.js'
import { newPage, servePage } from '../../../integration-tests/support/page.js'
import { CASES, identityModel } from './models.js'

ortWeb.env.wasm.numThreads = 1

describe.each([
  ['onnxruntime-node', ortNode],
  ['onnxruntime-web', ortWeb],
])('%s', (_, ort) => {
  test.each(CASES)('%s runs through a session straight from a packet', async (dtype, code, data) => {
    const session = await ort.InferenceSession.create(identityModel(code))
    for (const [shape, count] of [
      [[1, 3], 3],
      [[], 1],
      [[2, 0], 0],
    ] as const) {
      const packet = dumps(tensor(data.slice(0, count), shape, dtype))
      const x = fromTenso(loads(packet) as Tensor)
      expect(x.data.buffer).toBe(packet.buffer)

      const results = await session.run({ x })
      const { y } = toTenso(results)
      expect([y.dtype, y.shape, y.data]).toEqual([dtype, shape, data.slice(0, count)])
      expect(y.data.buffer).toBe((results.y.data as Uint8Array).buffer)
    }
  })

  test('strings run, and a NUL is refused rather than cut', async () => {
    const session = await ort.InferenceSession.create(identityModel(8))
    const x = new StringTensor(['', 'é', '日本語 🙂'])
    expect(toTenso(await session.run(fromTenso({ x }))).y).toEqual(x)
    await expect(runInto(session, { x: new ort.Tensor(['a\0b']) }, {})).rejects.toThrow(/NUL/)
  })

  test("outputs land in the caller's memory, or leave it untouched", async () => {
    const session = await ort.InferenceSession.create(identityModel(1))
    const x = tensor(Float32Array.of(1, 2), [2, 1])
    for (const buffer of [new ArrayBuffer(16), new SharedArrayBuffer(16)]) {
      const memory = new Float32Array(buffer)
      for (const [y, code] of [
        [tensor(memory.subarray(1, 3), [1, 2]), 'INVALID_SHAPE'],
        [tensor(new Int32Array(buffer, 4, 2), [2, 1]), 'INVALID_DTYPE'],
      ] as const) {
        await expect(runInto(session, { x }, { y })).rejects.toMatchObject({ code })
      }
      expect([...memory]).toEqual([0, 0, 0, 0])
      await runInto(session, { x }, { y: tensor(memory.subarray(1, 3), [2, 1]) })
      expect([...memory]).toEqual([0, 1, 2, 0])
    }
  })

  test("tensors come back in this build's class", () => {
    register()
    onTestFinished(() => unregister())
    expect(unpack(pack(new ort.Tensor(Int8Array.of(1))))).toBeInstanceOf(ort.Tensor)
    expect(fromTenso(tensor(Int8Array.of(1)), { ort })).toBeInstanceOf(ort.Tensor)
  })
})

test.for(NODE_MAJORS)('float16 runs on Node %i, in both builds', async (major) => {
  const printed = await nodeOfVersion(
    major,
    `import { pack, tensor, unpack } from 'tenso-js'
     import { fromTenso, register, toTenso } from 'tenso-js/onnx'
     register()
     console.log(parseInt(process.versions.node))
     for (const build of ['onnxruntime-node', 'onnxruntime-web']) {
       const ort = await import(build)
       ort.env.wasm.numThreads = 1
       const session = await ort.InferenceSession.create(Uint8Array.of(${identityModel(10)}))
       const first = await session.run(fromTenso({ x: tensor(Float32Array.of(1, -2, 65504)).cast('float16') }))
       const { y } = toTenso(await session.run({ x: unpack(pack(first.y)) }))
       console.log(y.dtype, Array.from(y.data, (bits) => bits.toString(16)).join())
     }`,
  )
  expect(printed).toBe(`${major}\n${'float16 3c00,c000,7bff\n'.repeat(2)}`)
})

test('a model runs again after its worker has been replaced', async () => {
  await ray.init({ numCpus: 1 })
  register()
  onTestFinished(() => ray.shutdown().finally(unregister))
  // A string, because the test runner rewrites the import() of a function.
  const infer = ray.remote(
    new Function(`return async (model, x) => {
      const ort = await import('onnxruntime-node')
      const { y } = await (await ort.InferenceSession.create(model)).run({ x })
      return { y, itself: x instanceof ort.Tensor, pid: process.pid }
    }`)(),
  )
  const x = new ortNode.Tensor(Float32Array.of(3))
  const first = await ray.get(infer.remote(identityModel(1), x))
  await expect(ray.get(ray.remote(() => process.exit(1), { maxRetries: 0 }).remote())).rejects.toThrow()
  const second = await ray.get(infer.remote(identityModel(1), x))
  expect([first, second]).toMatchObject([
    { y: x, itself: true },
    { y: x, itself: true },
  ])
  expect(second.pid).not.toBe(first.pid)
})

test('a page runs every dtype, fills its own memory, and reads back from the GPU', async (context) => {
  const page = await newPage(context, CHROMIUM_GPU_ARGS)
  await page.goto(await servePage(join(import.meta.dirname, 'page')))
  expect(await page.evaluate('onCpu()')).toEqual([
    ...CASES.map(([dtype, , data]) => `${dtype} ${data}`),
    'string a,é',
  ])
  expect(await page.evaluate('onGpu()')).toEqual({
    location: 'gpu-buffer',
    refusal: 'ASYNC_ADAPTER',
    read: ['1,2,3', '1,2,3'],
    streamed: '1,2,3',
  })
})
