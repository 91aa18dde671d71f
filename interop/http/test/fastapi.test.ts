import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { dumps, tensor } from 'tenso-js'
import { readTenso, TensoClient, tensoResponse } from 'tenso-js/http'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { pythonPath } from '../../../integration-tests/support/run.js'

const SERVER = `
import socket, uvicorn
from tenso.serve import create_app
app = create_app(check_integrity=True)
app.tenso_endpoint("/v1/double")(lambda x: x * 2)
app.tenso_endpoint("/v1/echo")(lambda x: x)
app.tenso_endpoint("/v1/fail")(lambda x: 1 / 0)
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
uvicorn.Server(uvicorn.Config(app.app, log_level="critical")).run([listener])`

const image = tensor(
  Float32Array.from({ length: 150_528 }, (_, i) => i % 251),
  [3, 224, 224],
)
let server: ChildProcess
let url: string

const post = (body, type = 'application/octet-stream') =>
  fetch(`${url}/echo`, { method: 'POST', body, headers: { 'content-type': type } })

beforeAll(async () => {
  server = spawn(pythonPath, ['-c', SERVER], { stdio: ['ignore', 'pipe', 'inherit'] })
  url = `http://127.0.0.1:${Number(await once(server.stdout, 'data'))}/v1`
})
afterAll(() => void server.kill())

describe("upstream's FastAPI app", () => {
  it.for([
    [false, false],
    [true, false],
    [true, true],
  ])('doubles an image (hashed: %s, compressed: %s)', async ([checkIntegrity, compress]) => {
    const { shape, data } = await new TensoClient(url, { checkIntegrity }).predict('/double', image, {
      compress,
    })
    expect(shape).toEqual(image.shape)
    expect(image.data.every((x, i) => data[i] === 2 * x)).toBe(true)
  })

  it('echoes a nested bundle', async () => {
    const bundle = { ids: tensor(BigInt64Array.of(1n, -2n)), é: { mask: tensor(Uint8Array.of(1)) } }
    expect(await new TensoClient(url).predict('/echo', bundle)).toEqual(bundle)
  })

  it.for([image, tensor(new Int8Array(3)), { image }])(
    'sends the headers that we send for value %#',
    async (value) => {
      const own = ({ headers }) => [...headers].filter(([name]) => /^(x-tenso|content-type)/.test(name))
      const theirs = await post(dumps(value))
      await readTenso(theirs)
      expect(own(tensoResponse(value))).toEqual(own(theirs))
    },
  )

  it('takes trailing bytes, as readTenso does', async () => {
    const value = tensor(Int32Array.of(1, 2))
    expect(await readTenso(await post(Buffer.concat([dumps(value), Buffer.from('more')])))).toEqual(value)
  })

  it('fails with a status and a message', async () => {
    const client = new TensoClient(url)
    await expect(client.predict('/fail', image)).rejects.toMatchObject({
      status: 500,
      detail: 'Internal Server Error',
    })
    await expect(client.predict('/none', new Int8Array(1))).rejects.toThrow(
      'the server answered 404: Not Found',
    )
    await expect(post('').then(readTenso)).rejects.toThrow(/422: Invalid Tenso packet: /)
    await expect(post('', 'text/plain').then(readTenso)).rejects.toThrow(
      /400: Expected application\/octet-stream/,
    )
  })
})
