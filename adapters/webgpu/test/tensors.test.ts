import { dumps, pack, StringTensor, Tensor, tensor, writeStream } from 'tenso-js'
import { TensoCache } from 'tenso-js/memory'
import { fromDevice, fromTenso, GpuTensor, register, toDevice, toTenso, unregister } from 'tenso-js/webgpu'
import { afterEach, expect, test } from 'vitest'
import { DTYPES } from '#codec'
import { gpuEnv, needGpu, newDevice } from '../../../integration-tests/support/gpu.js'
import { node } from '../../../integration-tests/support/run.js'
import { collector, ramp, watchBuffers } from './support.js'

const code = (code: string) => expect.objectContaining({ code })
afterEach(() => unregister())

test('every dtype comes back bit for bit at any length, with the padding hidden', async (context) => {
  const device = await newDevice(context)
  for (const { name, array, bits, lanes } of Object.values(DTYPES)) {
    for (const shape of [[], [0], [2, 0], [3], [5], [4, 3]]) {
      const size = shape.reduce((a, b) => a * b, 1)
      const bytes = new Uint8Array(16 + (size * bits) / 8).map((_, i) => (name === 'bool' ? i & 1 : i + 1))
      const value = new Tensor(name, shape, new array(bytes.buffer, 16, size * lanes))
      expect(dumps(await fromDevice(toDevice(value, device)))).toEqual(dumps(value))
    }
  }
})

test('both directions take the data as it is at the call', async (context) => {
  const value = ramp(5_000_000)
  const onGpu = toDevice(value, await newDevice(context))
  value.data.fill(0)
  const reading = fromDevice(onGpu)
  onGpu.dispose()
  expect((await reading).data.at(-1)).toBe(4_999_999)
  await expect(fromDevice(onGpu)).rejects.toEqual(code('CLOSED'))
})

test('a bundle moves entry by entry, and one that is refused leaves no buffer', async (context) => {
  const device = await newDevice(context)
  const { live } = watchBuffers(device)
  expect(() => toDevice({ a: ramp(2), b: { c: 1 } }, device)).toThrow(/value\.b\.c is a number/)
  expect(live.size).toBe(0)
  const names = new StringTensor(['a'])
  const strided = { data: Int32Array.of(1, 2, 3, 4), shape: [2, 2], stride: [1, 2], offset: 0 }
  expect(await fromDevice(toDevice({ names, inner: { strided, bare: Uint8Array.of(7) } }, device))).toEqual({
    names,
    inner: { strided: tensor(Int32Array.of(1, 3, 2, 4), [2, 2]), bare: tensor(Uint8Array.of(7)) },
  })
  expect(() => toDevice(names, device)).toThrow(code('UNSUPPORTED_VALUE'))
})

test('what WebGPU would answer with zeros is an error', async (context) => {
  const [device, other] = [await newDevice(context), await newDevice(context)]
  const destroyed = toDevice(ramp(4), device)
  destroyed.buffer.destroy()
  await expect(fromDevice(destroyed)).rejects.toThrow(/destroyed/)
  const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.STORAGE })
  const parts = { device, buffer, dtype: 'int32', shape: [4] } as const
  await expect(fromDevice(new GpuTensor(parts))).rejects.toThrow(/CopySrc/)
  expect(() => new GpuTensor({ ...parts, shape: [5] })).toThrow(code('INVALID_SHAPE'))
  const foreign = toDevice(ramp(4), other)
  expect(() => toDevice(foreign, device)).toThrow(code('WRONG_DEVICE'))
  await expect(fromDevice(new GpuTensor({ ...parts, buffer: foreign.buffer }))).rejects.toEqual(
    code('GPU_ERROR'),
  )
})

test('a lost device and a tensor past its limit are named', async (context) => {
  const device = await newDevice(context)
  const tooLarge = new Uint8Array(device.limits.maxBufferSize + 1)
  expect(() => toDevice(tooLarge, device)).toThrow(/268435457 bytes.*maxBufferSize of 268435456/)
  const onGpu = toDevice(ramp(4), device)
  device.destroy()
  await expect(fromDevice(onGpu)).rejects.toEqual(code('DEVICE_LOST'))
  expect(() => toDevice(ramp(4), device)).toThrow(code('DEVICE_LOST'))
})

test('Dawn survives shared memory and garbage collection, and lets the process end', async (context) => {
  await needGpu(context)
  const program = `import { fromDevice, openDevice, toDevice } from 'tenso-js/webgpu'
    const device = await openDevice()
    for (let i = 0; i < 3; i++) { gc(); await new Promise((resolve) => setTimeout(resolve, 10)) }
    const shared = new Int32Array(new SharedArrayBuffer(16), 4).fill(7)
    console.log(String((await fromDevice(toDevice(shared, device))).data))`
  expect(await node(program, { env: gpuEnv, flags: ['--expose-gc'], timeoutMs: 20_000 })).toBe('7,7,7\n')
})

test('registered, it goes into streams and comes out of the cache; synchronous writers refuse it', async (context) => {
  const device = await newDevice(context)
  expect(() => fromTenso(ramp(3))).toThrow(code('NO_DEVICE'))
  register({ device })
  const onGpu = fromTenso(ramp(3))
  expect(await toTenso(onGpu)).toEqual(ramp(3))
  const { sink, bytes } = collector()
  await writeStream({ onGpu }, sink)
  expect(bytes()).toEqual(dumps({ onGpu: ramp(3) }))
  expect(() => dumps(onGpu)).toThrow(code('ASYNC_ADAPTER'))

  const cache = new TensoCache('1MB')
  context.onTestFinished(() => cache.close())
  cache.put('key', ramp(3))
  expect(await fromDevice(cache.get('key', { device: 'webgpu' }) as GpuTensor)).toEqual(ramp(3))

  unregister()
  expect(() => pack({ onGpu })).toThrow(/onGpu is a GpuTensor/)
})
