import * as tf from '@tensorflow/tfjs-core'
import '@tensorflow/tfjs-backend-cpu'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import { dumps, isAligned, loads, nativeStatus, Registry } from 'tenso-js'
import tensoPlugin, { createApp } from 'tenso-js/fastify'
import * as tfjs from 'tenso-js/tfjs'
import { expect, it, onTestFinished } from 'vitest'
import { begin, headers, post, serve } from './fastify-support.js'

const small = new Float32Array([1, 2, 3])
const read = async (response) => loads(await response.arrayBuffer())

function echoApp(options = {}) {
  const app = createApp({ fastify: { logger: false }, ...options })
  app.tensoEndpoint('/echo', (value) => value)
  return app
}

it("leaves an existing app's routes, parsers and hooks in force", async () => {
  const app = Fastify()
  app.addContentTypeParser(headers['content-type'], { parseAs: 'string' }, async (_, text) => `own ${text}`)
  app.setErrorHandler((error, _, reply) => reply.code(418).send(error.message))
  app.addHook('onRequest', async ({ query }) => {
    if (query.deny) throw new Error('denied')
  })
  app.addHook('onSend', async (_, reply) => void reply.header('x-seen', 'yes'))
  app.post('/own', async ({ body }) => body)
  await app.register(tensoPlugin)
  app.register(
    async (scope) => scope.tensoEndpoint('/:n', (_, { params }) => new Uint8Array(Number(params.n))),
    { prefix: '/v1' },
  )
  const send = (url, payload) => app.inject({ method: 'POST', url, headers, payload })
  expect((await send('/own', 'text')).body).toBe('own text')
  expect((await app.inject({ method: 'POST', url: '/own', payload: { a: 1 } })).json()).toEqual({ a: 1 })
  expect((await app.inject('/health')).statusCode).toBe(404)
  expect((await send('/v1/3?deny=1', '')).statusCode).toBe(418)
  const reply = await send('/v1/100000', Buffer.from(dumps(small)))
  expect([loads(reply.rawPayload).shape, reply.headers['x-seen']]).toEqual([[100000], 'yes'])
})

it.each(['declared', 'chunked'])(
  'reads a %s body into aligned memory, and sends views of it',
  async (kind) => {
    const app = createApp()
    let data: Float32Array
    let viewed = 0
    app.tensoEndpoint('/echo', (value, { raw: { socket } }) => {
      data = value.data
      const write = socket.write.bind(socket)
      socket.write = (chunk, ...rest) => {
        if (chunk.buffer === data.buffer) viewed += chunk.length
        return write(chunk, ...rest)
      }
      return value
    })
    const { url } = await serve(app)
    const packet = dumps(Float32Array.from({ length: 2 ** 20 }, (_, i) => i))
    const body = kind === 'chunked' ? new Blob([packet]).stream() : packet
    const response = await fetch(`${url}/echo`, { method: 'POST', headers, body, duplex: 'half' })
    expect(Buffer.from(await response.arrayBuffer()).equals(packet)).toBe(true)
    expect(isAligned(data, nativeStatus().loaded ? 64 : 4)).toBe(true)
    expect(viewed).toBe(data.byteLength)
  },
)

it('answers 413 before an upload ends or is inflated, and goes on', async () => {
  const { url } = await serve(echoApp({ maxBytes: 100_000 }))
  const declared = begin(`${url}/echo`, 'content-length: 99999999999')
  const chunked = begin(`${url}/echo`, 'transfer-encoding: chunked')
  chunked.socket.write(`30000\r\n${'x'.repeat(0x30000)}\r\n`)
  for (const { answer } of [declared, chunked]) expect(String(await answer)).toMatch(/^HTTP\/1.1 413/)
  for (const compress of [true, false]) {
    const response = await post(`${url}/echo`, new Uint8Array(2 ** 24), { compress })
    expect([response.status, (await response.json()).code]).toEqual([413, 'LIMIT_EXCEEDED'])
  }
  expect((await post(`${url}/echo`, small)).status).toBe(200)
})

it('answers a stalled upload with 408, but waits for a slow handler', async () => {
  const app = echoApp({ idleTimeoutMs: 200 })
  app.tensoEndpoint('/slow', (value) => sleep(400, value))
  const { url } = await serve(app)
  const { socket, answer } = begin(`${url}/echo`, 'content-length: 1000')
  socket.write('TNSO')
  expect((await post(`${url}/slow`, small)).status).toBe(200)
  expect(String(await answer)).toMatch(/^HTTP\/1.1 408.*"code":"TIMEOUT"/s)
})

it('drops a client that does not take its reply', async () => {
  const app = createApp({ idleTimeoutMs: 200 })
  let closed = false
  app.tensoEndpoint('/large', (_, request) => {
    request.socket.on('close', () => (closed = true))
    return new Uint8Array(2 ** 26)
  })
  const { socket } = begin(`${(await serve(app)).url}/large`, `content-length: ${dumps(small).length}`)
  socket.pause().write(dumps(small))
  await expect.poll(() => closed, { timeout: 5000 }).toBe(true)
  socket.destroy()
})

it.each([
  ['a TensoError', () => loads(new Uint8Array(3)), 500, 'Internal Server Error'],
  ['no result', () => undefined, 500, 'Internal Server Error'],
  ['a rejection with nothing', () => Promise.reject(), 500, 'Internal Server Error'],
  [
    'a client error',
    () => Promise.reject(Object.assign(Error('no'), { statusCode: 403 })),
    403,
    '{"detail":"no"}',
  ],
])("answers a handler's %s", async (_, handler, status, text) => {
  const app = echoApp()
  app.tensoEndpoint('/fail', handler)
  const response = await post(`${(await serve(app)).url}/fail`, small)
  expect([response.status, await response.text()]).toEqual([status, text])
})

it('waits for an asynchronous adapter', async () => {
  const registry = new Registry()
  registry.register({
    name: 'late',
    matches: (v) => v instanceof Date,
    toTenso: () => sleep(5, small),
    fromTenso() {},
  })
  const app = createApp({ registry })
  app.tensoEndpoint('/late', () => new Date(), { filename: 'a\r\n"b' })
  const response = await post(`${(await serve(app)).url}/late`, small)
  expect(response.headers.get('x-tenso-shape')).toBe('(3,)')
  expect(response.headers.get('content-disposition')).toContain('filename="a___b"')
  expect((await read(response)).data).toEqual(small)
})

it('disposes the tf.Tensors that a handler made and returned, and no others', async () => {
  await tf.setBackend('cpu')
  tfjs.register()
  onTestFinished(tfjs.unregister)
  const weights = tf.ones([3])
  const app = echoApp()
  app.tensoEndpoint('/good', () => ({ weights, fresh: tf.fill([50_000], 2) }))
  app.tensoEndpoint('/bad', () => ({ fresh: tf.ones([3]), unsendable: 1 }))
  const { url } = await serve(app)
  const before = tf.memory().numTensors
  for (let i = 0; i < 2; i++) {
    const value = await read(await post(`${url}/good`, small))
    expect([value.weights.data[2], value.fresh.data.at(-1)]).toEqual([1, 2])
  }
  expect((await post(`${url}/bad`, small)).status).toBe(500)
  await expect.poll(() => tf.memory().numTensors).toBe(before)
})

it('gives no wrong reply to 200 clients, of which some disconnect midway', async () => {
  const { url } = await serve(echoApp())
  const outcomes = await Promise.all(
    Array.from({ length: 200 }, async (_, id) => {
      let right = 0
      for (let turn = 0; turn < 3; turn++) {
        const packet = dumps(new Float32Array(3 * 224 * 224).fill(3 * id + turn))
        if (turn === id % 3) {
          const { socket, answer } = begin(`${url}/echo`, `content-length: ${packet.length}`)
          if (id % 2) socket.write(packet.subarray(0, 300_000), () => socket.destroy())
          else socket.once('data', () => socket.destroy()).write(packet)
          await answer
        } else {
          const response = await fetch(`${url}/echo`, { method: 'POST', headers, body: packet })
          right += Number(Buffer.from(await response.arrayBuffer()).equals(packet))
        }
      }
      return right
    }),
  )
  expect(outcomes).toEqual(Array(200).fill(2))
}, 60_000)
