import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import * as ort from 'onnxruntime-node'
import { fromMessage, tensor, toMessage } from 'tenso-js'
import * as onnx from 'tenso-js/onnx'
import { expect, onTestFinished, test, vi } from 'vitest'
import { NODE_MAJORS, nodeOfVersion } from './support/node-versions.js'
import { newPage, servePage } from './support/page.js'
import { root, scratchFolder } from './support/paths.js'
import { output } from './support/run.js'

const example = (name: string, ...args: string[]) =>
  output(process.execPath, [join(root, 'examples/dist', name, 'main.js'), ...args])

test.for([false, true])('a worker thread gets tensors as themselves (move: %s)', async (move) => {
  const source = `const { parentPort } = require('node:worker_threads')
    parentPort.once('message', async (request) => {
      const { fromMessage, toMessage } = await import('tenso-js')
      ;(await import('tenso-js/onnx')).register()
      const { plain, feed } = fromMessage(request)
      plain.data[0] += (await feed.getData())[0]
      const { message, transfer } = toMessage({ plain, feed }, { move: true })
      parentPort.postMessage(message, transfer)
    })`
  const worker = new Worker(source, { eval: true })
  onnx.register()
  onTestFinished(() => onnx.unregister())
  const value = { plain: tensor(Int32Array.of(1), []), feed: new ort.Tensor(Int32Array.of(5)) }
  const { message, transfer } = toMessage(value, { move })
  expect(transfer.includes(value.plain.data.buffer as ArrayBuffer)).toBe(move)
  worker.postMessage(message, transfer)
  expect([value.plain.data.length, value.feed.data.length]).toEqual([move ? 0 : 1, 1])
  const [reply] = await once(worker, 'message')
  expect(fromMessage(reply)).toStrictEqual({ plain: tensor(Int32Array.of(6), []), feed: value.feed })
})

test.for(NODE_MAJORS)('Node %i gives up no pooled, mapped, shared or wasm buffer', async (major) => {
  const path = JSON.stringify(join(scratchFolder(), 'mapped.tenso'))
  const printed = await nodeOfVersion(
    major,
    `import { dump, fromMessage, load, pack, tensor, toMessage } from 'tenso-js'
     await dump(tensor(new Uint8Array(1 << 20)), ${path})
     const buffers = {
       own: new ArrayBuffer(8),
       pooled: Buffer.from('a').buffer,
       slab: pack(1).buffer,
       mapped: (await load(${path}, { mmap: true })).data.buffer,
       shared: new SharedArrayBuffer(8),
       wasm: new WebAssembly.Memory({ initial: 1 }).buffer,
     }
     for (const [name, buffer] of Object.entries(buffers)) {
       const whole = tensor(new Uint8Array(buffer))
       whole.data[whole.size - 1] = 9
       const { message, transfer } = toMessage(whole, { move: true })
       const back = fromMessage(structuredClone(message, { transfer }))
       if (back.data.at(-1) !== 9) console.log(name, 'is wrong')
       if (transfer.includes(buffer) || buffer.byteLength === 0) console.log(name, 'was given up')
     }`,
  )
  expect(printed).toBe('own was given up\n')
})

test('a web worker gets tensors, copied or moved', async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(join(root, 'integration-tests/message-page')))
  const back = ['Tensor<int32>[2, 1] 4', 'Tensor<int32>[16384] 8']
  expect(await page.evaluate('double(false)')).toEqual({ back, kept: [2, 16384] })
  expect(await page.evaluate('double(true)')).toEqual({ back, kept: [0, 16384] })
})

test('the piscina example normalises its batches', async () => {
  const lines = [0, 1, 2].map((id) => `batch ${id}: Tensor<float32>[1024, 256] starts with 0.0625\n`)
  expect(await example('piscina')).toBe(lines.join(''))
})

test('the Redis example resumes from its checkpoint', async (context) => {
  context.skip(spawnSync('redis-server', ['--version']).status !== 0, 'redis-server is not on PATH')
  const cwd = scratchFolder()
  const socket = join(cwd, 'redis.sock')
  const server = spawn('redis-server', ['--port', '0', '--unixsocket', socket, '--save', ''], {
    cwd,
    stdio: 'ignore',
  })
  onTestFinished(async () => {
    if (server.kill()) await once(server, 'exit')
  })
  await vi.waitUntil(() => existsSync(socket), { timeout: 20_000 })
  expect(await example('redis', socket)).toBe('step 1: Tensor<float32>[512, 512] ends with -0.5\n')
  expect(await example('redis', socket)).toBe('step 2: Tensor<float32>[512, 512] ends with -1\n')
})
