import * as ort from 'onnxruntime-web/webgpu'
import { dumps, loads, tensor } from 'tenso-js'
import { fromDevice, openDevice, readToDevice, toDevice, toOnnx, writeFromDevice } from 'tenso-js/webgpu'

const failure = (promise) => promise.then(String, (error) => error.code)

globalThis.stream = async () => {
  const device = await openDevice()
  const options = { checkIntegrity: true, chunkBytes: 32768 }
  const packet = dumps(
    new Uint8Array(300_001).map((_, i) => i % 251),
    options,
  )
  const onGpu = await readToDevice(new Blob([packet]).stream(), device, options)
  const chunks = []
  await writeFromDevice(onGpu, new WritableStream({ write: (chunk) => void chunks.push(chunk) }), options)
  const written = new Uint8Array(await new Blob(chunks).arrayBuffer())
  const same = written.length === packet.length && written.every((byte, i) => byte === packet[i])
  const damaged = await failure(readToDevice(new Blob([packet.with(999, 255)]).stream(), device))
  const halves = await fromDevice(
    toDevice(loads(dumps(tensor(Uint16Array.of(1, 2, 3), [3], 'float16'))), device),
  )
  device.destroy()
  return { same, damaged, halves: [...halves.data], lost: await failure(fromDevice(onGpu)) }
}

globalThis.infer = async (model) => {
  const options = { executionProviders: ['webgpu'], preferredOutputLocation: 'gpu-buffer' }
  const session = await ort.InferenceSession.create(Uint8Array.from(model), options)
  const device = await ort.env.webgpu.device
  let readBacks = 0
  const { mapAsync } = GPUBuffer.prototype
  GPUBuffer.prototype.mapAsync = function (mode, ...range) {
    if (mode === GPUMapMode.READ) readBacks++
    return mapAsync.call(this, mode, ...range)
  }
  const x = toDevice(Float32Array.of(1, 2, 3, 4, 5), device)
  const feed = toOnnx(x, ort)
  const { y } = await session.run({ x: feed })
  const result = toDevice(y, device)
  const shared = feed.gpuBuffer === x.buffer && result.buffer === y.gpuBuffer
  const before = readBacks
  const data = [...(await fromDevice(result)).data]
  result.dispose()
  return { shared, readBacks: [before, readBacks], data, stillTheirs: [...(await y.getData())] }
}
