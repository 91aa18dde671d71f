import * as ort from 'onnxruntime-web/webgpu'
import { loads, pack, StringTensor, tensor, writeStream } from 'tenso-js'
import { fromTenso, register, runInto, toTenso } from 'tenso-js/onnx'
import { CASES, identityModel } from '../models.ts'

const open = (code, options = { executionProviders: ['wasm'] }) =>
  ort.InferenceSession.create(identityModel(code), options)

globalThis.onCpu = async () => {
  const lines = []
  for (const [dtype, code, data] of CASES) {
    const y = tensor(new data.constructor(3), [3], dtype)
    await runInto(await open(code), { x: tensor(data, [3], dtype) }, { y })
    lines.push(`${dtype} ${y.data}`)
  }
  const { y } = toTenso(await (await open(8)).run(fromTenso({ x: new StringTensor(['a', 'é']) })))
  return [...lines, `string ${[...y]}`]
}

globalThis.onGpu = async () => {
  const session = await open(1, { executionProviders: ['webgpu'], preferredOutputLocation: 'gpu-buffer' })
  const run = () => session.run(fromTenso({ x: tensor(Float32Array.of(1, 2, 3)) }))
  const results = await run()
  const report = { location: results.y.location }
  const twice = await Promise.all([toTenso(results), toTenso(results)])
  report.read = twice.map(({ y }) => y.data.join())

  register({ ort })
  try {
    pack(await run())
  } catch (error) {
    report.refusal = error.code
  }
  const chunks = []
  await writeStream(await run(), new WritableStream({ write: (chunk) => void chunks.push(chunk.slice()) }))
  report.streamed = loads(await new Blob(chunks).arrayBuffer()).y.data.join()
  return report
}
