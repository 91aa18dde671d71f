// Streams a matrix from an HTTP server to the GPU, where a compute shader sums its rows.
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tensor, writeStream } from 'tenso-js'
import { fromDevice, type GpuTensor, openDevice, readToDevice, toDevice } from 'tenso-js/webgpu'

const ROWS = 4096
const COLUMNS = 1024
const GROUP_SIZE = 64

const SHADER = `
  override rows: u32;
  override columns: u32;
  @group(0) @binding(0) var<storage, read> matrix: array<f32>;
  @group(0) @binding(1) var<storage, read_write> sums: array<f32>;

  @compute @workgroup_size(${GROUP_SIZE})
  fn main(@builtin(global_invocation_id) id: vec3u) {
    if (id.x >= rows) { return; }
    var sum = 0.0;
    for (var column = 0u; column < columns; column++) { sum += matrix[id.x * columns + column]; }
    sums[id.x] = sum;
  }`

function sumRows(matrix: GpuTensor): GpuTensor<'float32'> {
  const { device } = matrix
  const [rows, columns] = matrix.shape
  const sums = toDevice(tensor(new Float32Array(rows)), device)
  const compute = { module: device.createShaderModule({ code: SHADER }), constants: { rows, columns } }
  const pipeline = device.createComputePipeline({ layout: 'auto', compute })
  const entries = [matrix, sums].map(({ buffer }, binding) => ({ binding, resource: { buffer } }))
  const encoder = device.createCommandEncoder()
  const pass = encoder.beginComputePass()
  pass.setPipeline(pipeline)
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }))
  pass.dispatchWorkgroups(Math.ceil(rows / GROUP_SIZE))
  pass.end()
  device.queue.submit([encoder.finish()])
  return sums
}

const device = await openDevice()

// Every element is the number of its row.
const data = new Float32Array(ROWS * COLUMNS).map((_, index) => Math.floor(index / COLUMNS))
const server = createServer((_, response) => {
  writeStream(tensor(data, [ROWS, COLUMNS]), response, { checkIntegrity: true }).then(
    () => response.end(),
    (error) => response.destroy(error),
  )
})
await once(server.listen(0, '127.0.0.1'), 'listening')

const { body } = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
const matrix = body && (await readToDevice(body, device))
server.close()
if (!matrix) throw new Error('the server sent no packet')

const sums = await fromDevice(sumRows(matrix))
const right = sums.data.filter((sum, row) => sum === row * COLUMNS).length
console.log(`${matrix} arrived with its hash checked; ${right} of ${ROWS} row sums are right`)
device.destroy()
