import { once } from 'node:events'
import type { Server } from 'node:http'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { dumps, getPacketInfo, registerAdapter, TensoError, tensor, unregisterAdapter } from 'tenso-js'
import { readTenso, TensoClient, tensoErrorResponse, tensoResponse } from 'tenso-js/http'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'

const value = tensor(Float32Array.of(1, 2, 3, 4, 5, 6), [2, 3])
const stalled = (bytes) => new ReadableStream({ start: (controller) => controller.enqueue(bytes) })

const app = new Hono()
  .basePath('/v1')
  .post('/echo', async (c) => tensoResponse(await readTenso(c.req.raw, { maxBytes: 2 ** 22 })))
  .post('/silent', () => new Promise(() => {}))
  .post('/half', () => new Response(stalled(dumps(value).subarray(0, 70))))
  .post('/half-error', () => new Response(stalled(Buffer.from('busy')), { status: 503 }))
  .post('/fail', () => Promise.reject(new Error('a secret')))
  .onError(tensoErrorResponse)
let server: Server
let url: string

beforeAll(async () => {
  server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  url = `http://127.0.0.1:${server.address().port}/v1`
})
afterAll(() => server.close().closeAllConnections())

describe('a Hono server', () => {
  it('gives concurrent calls their own replies', async () => {
    const client = new TensoClient(url, { checkIntegrity: true })
    const inputs = Array.from({ length: 20 }, (_, i) => new Uint8Array(600_000).fill(i))
    const replies = await Promise.all(
      inputs.map((x, i) => client.predict('echo', x, { compress: i % 2 === 0 })),
    )
    expect(replies.map(({ data }, i) => Buffer.compare(data, inputs[i]))).toEqual(inputs.map(() => 0))
  })

  it('reports failures with their status and message, and goes on', async () => {
    const client = new TensoClient(url)
    const failure = client.predict('/fail', value)
    await expect(failure).rejects.toBeInstanceOf(TensoError)
    await expect(failure).rejects.toMatchObject({
      code: 'HTTP_ERROR',
      status: 500,
      detail: 'Internal Server Error',
    })
    for (const compress of [true, false]) {
      const large = client.predict('/echo', new Uint8Array(2 ** 23), { compress })
      await expect(large).rejects.toMatchObject({ status: 413, serverCode: 'LIMIT_EXCEEDED' })
    }
    expect(await client.predict('/echo', value)).toEqual(value)
  })

  it('serves Python', async () => {
    const source = `
import sys, httpx, numpy as np, tenso
post = lambda body: httpx.post(sys.argv[1], content=body, headers={"content-type": "application/octet-stream"}, trust_env=False)
x = np.arange(150528, dtype="float32").reshape(3, 224, 224)
reply = post(bytes(tenso.dumps(x, compress=True)))
print(np.array_equal(tenso.loads(reply.content), x), reply.headers["x-tenso-shape"] == str(x.shape))
print(post(b"not a packet").status_code, post(iter([bytes(tenso.dumps(np.zeros(2**20)))])).status_code)`
    expect(await python(source, [`${url}/echo`])).toBe('True True\n422 413\n')
  })
})

describe('TensoClient', () => {
  it.for(['/silent', '/half'])('times out, or is aborted, on %s', async (path) => {
    await expect(new TensoClient(url, { timeoutMs: 100 }).predict(path, value)).rejects.toMatchObject({
      code: 'TIMEOUT',
    })
    const call = new TensoClient(url, { timeoutMs: Infinity }).predict(path, value, {
      signal: AbortSignal.timeout(100),
    })
    await expect(call).rejects.toMatchObject({ code: 'ABORTED' })
  })

  it('keeps the status of an error whose body stalls', async () => {
    const call = new TensoClient(url, { timeoutMs: 200, fetch: app.request }).predict('/half-error', value)
    await expect(call).rejects.toMatchObject({ status: 503, detail: 'busy' })
  })

  it('names the cause of a failed connection, but not the query', async () => {
    const fetch = () => Promise.reject(new TypeError('fetch failed', { cause: new Error('ECONNRESET') }))
    const call = new TensoClient(`${url}?key=1`, { fetch }).predict('/echo', value)
    await expect(call).rejects.toMatchObject({
      code: 'IO_ERROR',
      message: `cannot call ${url}/echo: ECONNRESET`,
    })
  })

  it.for([
    ['/api/', '/run', '/api/run'],
    ['/api', 'run?a=1', '/api/run?a=1'],
    ['/api?key=1', '/run?a=1', '/api/run?key=1&a=1'],
    ['/run', '', '/run'],
    ['', '//other/run', '//other/run'],
  ])('joins %s and %s', async ([base, path, expected]) => {
    const fetch = vi.fn(() => tensoResponse(value))
    await new TensoClient(`http://127.0.0.1${base}`, { fetch }).predict(path, value)
    expect(fetch.mock.calls[0][0]).toBe(`http://127.0.0.1${expected}`)
  })

  it('sends its headers, a hash and an asynchronously adapted value', async () => {
    registerAdapter({
      name: 'date',
      matches: (x) => x instanceof Date,
      toTenso: async () => value,
      fromTenso: () => 0,
    })
    onTestFinished(() => unregisterAdapter('date'))
    const fetch = vi.fn((_, { body }) => new Response(body))
    const client = new TensoClient(url, {
      fetch,
      checkIntegrity: true,
      headers: { Authorization: 'Bearer 1' },
    })
    expect(await client.predict('/', new Date())).toEqual(value)
    const { headers, body } = fetch.mock.calls[0][1]
    expect(Object.fromEntries(headers)).toEqual({
      authorization: 'Bearer 1',
      'content-type': 'application/octet-stream',
    })
    expect(getPacketInfo(body).integrityProtected).toBe(true)
  })

  it('refuses bad settings at once', () => {
    expect(() => new TensoClient('localhost:8000')).toThrow(/expected an http or https URL/)
    expect(() => new TensoClient(url, { timeoutMs: Number.NaN })).toThrow(/timeoutMs is NaN/)
  })
})
