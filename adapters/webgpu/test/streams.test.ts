import { createReadStream, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { dumps, loads, RaggedArray, StringTensor, tensor } from 'tenso-js'
import {
  fromDevice,
  type GpuBundle,
  type GpuTensor,
  loadToDevice,
  readToDevice,
  toDevice,
  writeFromDevice,
} from 'tenso-js/webgpu'
import { expect, test } from 'vitest'
import { gpuEnv, needGpu, newDevice } from '../../../integration-tests/support/gpu.js'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node, output, python } from '../../../integration-tests/support/run.js'
import { collector, inPieces, ramp, watchBuffers } from './support.js'

const code = (code: string) => expect.objectContaining({ code })
const back = async (value: Promise<GpuTensor | GpuBundle | undefined>) =>
  fromDevice((await value) as GpuTensor)
const odd = (length: number) => tensor(new Uint8Array(length).map((_, i) => (i % 251) + 1))
const VARIANTS = [
  {},
  { checkIntegrity: true },
  { alignment: 1 },
  { alignment: 4096, checkIntegrity: true },
  { compress: true, checkIntegrity: true },
]

test.for(VARIANTS)('packets with %o are read and written at every length', async (options, context) => {
  const device = await newDevice(context)
  const values = [0, 1, 5, 63, 64, 65, 192, 1001].map(odd)
  const source = inPieces(Buffer.concat(values.map((value) => dumps(value, options))), 37)
  for (const value of values) {
    const onGpu = (await readToDevice(source, device, { chunkBytes: 64 })) as GpuTensor
    expect(await fromDevice(onGpu)).toEqual(value)
    const { sink, bytes } = collector()
    expect(await writeFromDevice(onGpu, sink, { ...options, chunkBytes: 64 })).toBe(bytes().length)
    expect(bytes()).toEqual(dumps(value, options))
  }
  expect(await readToDevice(source, device)).toBeUndefined()
})

test("Python's packet goes through the GPU and back to Python", async (context) => {
  const device = await newDevice(context)
  const path = join(scratchFolder(), 'x.tenso')
  const x = 'import sys, numpy as np, tenso; x = np.arange(100001).astype("f4")'
  await python(`${x}; open(sys.argv[1], "wb").write(tenso.dumps(x, check_integrity=True))`, [path])
  const { sink, bytes } = collector()
  const options = { chunkBytes: 65536, checkIntegrity: true }
  await writeFromDevice(await loadToDevice(path, device, options), sink, options)
  const check = `${x}; print(np.array_equal(tenso.loads(sys.stdin.buffer.read()), x))`
  expect(await python(check, [], { input: bytes() })).toBe('True\n')
})

test('in a bundle the dense tensors go to the device, and the other kinds stay whole', async (context) => {
  const device = await newDevice(context)
  const { live } = watchBuffers(device)
  const rows = RaggedArray.fromRowSplits(ramp(3), tensor(BigUint64Array.of(0n, 1n, 3n)))
  const bundle = { a: odd(5), inner: { b: ramp(100), rows }, names: new StringTensor(['x']) }
  const options = { alignEntries: true, checkIntegrity: true }
  const onGpu = (await readToDevice<GpuBundle>([dumps(bundle, options)], device)) as GpuBundle
  expect(live.size).toBe(2)
  expect(await fromDevice(onGpu)).toEqual(bundle)
  const { sink, bytes } = collector()
  await writeFromDevice(onGpu, sink)
  expect(loads(bytes())).toEqual(bundle)

  const source = [dumps(rows), dumps(ramp(2))]
  await expect(readToDevice(source, device)).rejects.toMatchObject({ code: 'UNSUPPORTED_VALUE', value: rows })
  expect(await back(readToDevice(source, device))).toEqual(ramp(2))
})

test('a failed read leaves no buffer behind', async (context) => {
  const device = await newDevice(context)
  const { live } = watchBuffers(device)
  const packet = dumps({ a: ramp(20), b: ramp(100) }, { checkIntegrity: true })
  const read = (source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>, options = {}) =>
    readToDevice(source, device, { chunkBytes: 64, ...options })
  await expect(read([packet.with(-20, 255)])).rejects.toThrow(/entry "b": the packet is damaged/)
  for (let end = 1; end < packet.length; end += 13) {
    await expect(read([packet.subarray(0, end)])).rejects.toEqual(code('TRUNCATED'))
  }
  await expect(read([packet], { maxTensorBytes: 100 })).rejects.toEqual(code('LIMIT_EXCEEDED'))
  const huge = dumps(odd(1)).fill(0x20, 10, 14)
  await expect(read([huge])).rejects.toThrow(/maxBufferSize/)

  async function* interrupted(act: () => unknown) {
    yield packet.subarray(0, 500)
    await act()
    yield packet.subarray(500)
  }
  const stalled = interrupted(() => new Promise(() => {}))
  await expect(read(stalled, { signal: AbortSignal.timeout(100) })).rejects.toEqual(code('ABORTED'))
  await expect(read(interrupted(() => Promise.reject(new Error('reset'))))).rejects.toEqual(code('IO_ERROR'))
  await expect(read(interrupted(() => device.destroy()))).rejects.toEqual(code('DEVICE_LOST'))
  expect(live.size).toBe(0)
})

test('a device that was lost before its first use is named too', async (context) => {
  const device = await newDevice(context)
  device.destroy()
  await expect(readToDevice([dumps(ramp(4))], device)).rejects.toEqual(code('DEVICE_LOST'))
})

test('a tensor that cannot be read back leaves the sink untouched', async (context) => {
  const device = await newDevice(context)
  const { sink, bytes } = collector()
  const destroyed = toDevice(ramp(4), device)
  destroyed.buffer.destroy()
  await expect(writeFromDevice(destroyed, sink)).rejects.toEqual(code('GPU_ERROR'))
  await writeFromDevice(toDevice(ramp(4), device), sink)
  expect(bytes()).toEqual(dumps(ramp(4)))
})

test('a range of a file is a packet or bare elements', async (context) => {
  const device = await newDevice(context)
  const path = join(scratchFolder(), 'mixed.bin')
  const value = ramp(50_000)
  writeFileSync(path, Buffer.concat([Buffer.from('abc'), dumps(value)]))
  const options = { chunkBytes: 32768 }
  expect(await back(loadToDevice(path, device, { ...options, offset: 3 }))).toEqual(value)
  expect(await back(readToDevice(createReadStream(path, { start: 3 }), device, options))).toEqual(value)
  const raw = { dtype: 'float32', shape: [50_000] } as const
  expect(await back(loadToDevice(path, device, { ...options, offset: 67, raw }))).toEqual(value)
  for (const wrong of [{ offset: 68, raw }, { offset: 200_067 }, { offset: 1e6 }]) {
    await expect(loadToDevice(path, device, wrong)).rejects.toEqual(code('TRUNCATED'))
  }
})

test('three staging buffers serve any length, and uploads start before the source ends', async (context) => {
  const device = await newDevice(context)
  const { live, mappable } = watchBuffers(device)
  const submit = device.queue.submit.bind(device.queue)
  let [submitted, given, lead] = [0, 0, 0]
  device.queue.submit = (commands) => {
    submitted += 1024
    return submit(commands)
  }
  function* source() {
    for (const piece of inPieces(dumps(ramp(25_600)), 256)) {
      given += piece.length
      lead = Math.max(lead, given - submitted)
      yield piece
    }
  }
  const onGpu = (await readToDevice(source(), device, { chunkBytes: 1024 })) as GpuTensor
  expect(lead).toBeLessThanOrEqual(1024 + 256)
  await writeFromDevice(onGpu, collector().sink, { chunkBytes: 1024 })
  expect(mappable).toEqual(Array(6).fill(1024))
  expect([...live]).toEqual([onGpu.buffer])
})

test('the host never holds the whole tensor', async (context) => {
  await needGpu(context)
  // On SwiftShader the tensor's own buffer is part of the process, so it is taken off.
  const program = `import { dumps } from 'tenso-js'
    import { openDevice, readToDevice } from 'tenso-js/webgpu'
    const device = await openDevice()
    const piece = new Uint8Array(2 ** 20).fill(1)
    await readToDevice([dumps(piece)], device)
    const head = dumps(new Uint8Array(0))
    new DataView(head.buffer, head.byteOffset).setUint32(10, 128 * 2 ** 20, true)
    const before = process.memoryUsage.rss()
    await readToDevice([head, ...Array(128).fill(piece)], device)
    console.log((process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20 - 128)`
  const extraMiB = Number(await node(program, { env: gpuEnv }))
  expect(extraMiB).toBeLessThan(40)
})

test('the example streams a packet to a compute shader', async (context) => {
  await needGpu(context)
  expect(await output(process.execPath, ['examples/dist/gpu/main.js'], { env: gpuEnv })).toContain(
    '4096 of 4096',
  )
})
