import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import * as grpc from '@grpc/grpc-js'
import fc from 'fast-check'
import { dumps, Registry, TensoError, type Tensor, tensor } from 'tenso-js'
import { addTensoService, type Call, GrpcError, run, TensoClient } from 'tenso-js/grpc'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node, output } from '../../../integration-tests/support/run.js'
import { REQUEST, readMessage } from '../dist/protobuf.js'
import { connect, gate, serve } from './support.js'

const { status } = grpc
const small = tensor(Float32Array.of(1, 2, 3, 4), [2, 2])
const echo = (input: Tensor) => input

function stuck() {
  const { open, opened } = gate<Call>()
  const handler = (_: Tensor, call: Call) => {
    open(call)
    return new Promise<object>(() => {})
  }
  return { handler, started: opened }
}

describe('values', () => {
  it.each([3, 100, 5000, 700_000])(
    '%i doubles arrive as views at both ends, under any name',
    async (size) => {
      // A view has the packet's header before it; a copy has not.
      const magicBefore = ({ data }: Tensor) => Buffer.from(data.buffer, data.byteOffset - 64, 4).toString()
      const seen: string[] = []
      const { client, address } = await serve((input, call) => {
        seen.push(magicBefore(input), call.modelName)
        return input
      })
      expect(address).toMatch(/^127\.0\.0\.1:\d+$/)
      const data = Float64Array.from({ length: size }, (_, i) => i / 3)
      for (const name of ['', 'a', 'modèle']) {
        const result = await client.predict(name, data)
        expect(
          Buffer.from(result.data.buffer, result.data.byteOffset, size * 8).equals(Buffer.from(data.buffer)),
        ).toBe(true)
        expect([magicBefore(result), ...seen.splice(0)]).toEqual(['TNSO', 'TNSO', name])
      }
    },
  )

  it('gives each of many calls at once its own reply', async () => {
    const { client } = await serve(echo, { compressResponse: true, checkIntegrity: true })
    const inputs = Array.from({ length: 100 }, (_, i) => new Int32Array(50 + i).fill(i))
    const results = await Promise.all(inputs.map((input) => client.predict('', input)))
    expect(results.map(({ data }) => data)).toEqual(inputs)
  })

  it('waits for asynchronous adapters, and cleans up after them', async () => {
    class Remote {
      constructor(public held?: Tensor) {}
    }
    const registry = new Registry()
    registry.register({
      name: 'remote',
      matches: (value) => value instanceof Remote,
      toTenso: (value: Remote) =>
        new Promise<Tensor>((done) => setTimeout(() => done(value.held as Tensor), 5)),
      fromTenso: (value) => new Remote(value as Tensor),
    })
    const options = { registry, device: 'remote' }
    const cleaned = gate()
    const { client } = await serve(
      (input, call) => {
        call.defer(() => {
          Object.assign(input, { held: undefined })
          cleaned.open()
        })
        return { out: input }
      },
      options,
      options,
    )
    expect(await client.predict('', new Remote(small))).toStrictEqual({ out: new Remote(small) })
    await cleaned.opened
  })

  it('carries metadata, the status text and trailers', async () => {
    const { client } = await serve(
      (input, call) => {
        call.status = `${call.metadata.get('a')} ${call.metadata.get('b')}`
        call.trailers.set('cost', '7')
        return input
      },
      {},
      { metadata: { a: '1', b: '2' } },
    )
    const reply = await client.request('', small, { metadata: { b: '3' } })
    expect([reply.status, reply.trailers.get('cost')]).toEqual(['1 3', ['7']])
    expect((await client.request('', small)).status).toBe('1 2')
  })
})

describe('failures', () => {
  it("keeps a handler's failure on the server, and goes on", async () => {
    const onError = vi.fn()
    const { client } = await serve(
      {
        echo,
        throws: () => Promise.reject(new Error('secret')),
        misreads: () => Promise.reject(new TensoError('MALFORMED', 'secret')),
        nothing: () => undefined as never,
        relays: (input): Promise<Tensor> => client.predict('secret', input),
        chooses: () => Promise.reject(new GrpcError(status.PERMISSION_DENIED, 'not you ✗')),
      },
      { onError },
    )
    for (const name of ['throws', 'misreads', 'nothing', 'relays'])
      await expect(client.predict(name, small)).rejects.toMatchObject({
        status: status.INTERNAL,
        details: 'Internal Server Error',
      })
    await expect(client.predict('chooses', small)).rejects.toMatchObject({
      status: status.PERMISSION_DENIED,
      details: 'not you ✗',
    })
    for (const name of ['constructor', '😀'.repeat(50_000)])
      await expect(client.predict(name, small)).rejects.toMatchObject({ status: status.NOT_FOUND })
    expect(onError).toHaveBeenCalledTimes(4)
    expect(await client.predict('echo', small)).toEqual(small)
  })

  it('holds messages, and what they inflate to, to maxBytes', async () => {
    const large = new Uint8Array(100_000)
    const { client, address } = await serve({ echo, large: () => large }, { maxBytes: 10_000 })
    const exhausted = { status: status.RESOURCE_EXHAUSTED }
    await expect(client.predict('echo', large)).rejects.toMatchObject(exhausted)
    await expect(client.predict('echo', large, { compress: true })).rejects.toMatchObject({
      ...exhausted,
      remoteCode: 'LIMIT_EXCEEDED',
    })
    await expect(client.predict('large', small)).rejects.toMatchObject(exhausted)
    await expect(connect(address, { maxBytes: 999 }).predict('echo', large)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    })
    expect(await client.predict('echo', small)).toEqual(small)
  })

  it('tells the handler of a deadline', async () => {
    const { handler, started } = stuck()
    const { client } = await serve({ echo, handler })
    await client.predict('echo', small)
    await expect(client.predict('handler', small, { timeoutMs: 500 })).rejects.toMatchObject({
      status: status.DEADLINE_EXCEEDED,
    })
    const call = await started
    expect(call.deadline).toBeLessThan(Date.now() + 5000)
    await vi.waitFor(() => expect(call.signal.aborted).toBe(true))
  })

  it('tells the handler of an abort', async () => {
    const { handler, started } = stuck()
    const { client } = await serve(handler)
    const controller = new AbortController()
    const result = client.predict('', small, { signal: controller.signal, timeoutMs: Infinity })
    const call = await started
    controller.abort()
    await expect(result).rejects.toMatchObject({ code: 'ABORTED' })
    await vi.waitFor(() => expect(call.signal.aborted).toBe(true))
    await expect(client.predict('', small, controller)).rejects.toMatchObject({ code: 'ABORTED' })
  })

  it('ends a request that stalls, but not a slow handler', async () => {
    const slow = (input: Tensor) => new Promise<Tensor>((done) => setTimeout(done, 700, input))
    const { client, address } = await serve(slow, { uploadTimeoutMs: 500 })
    const raw = new grpc.Client(address, grpc.credentials.createInsecure())
    onTestFinished(() => raw.close())
    const same = (bytes: Buffer) => bytes
    const stalled = new Promise((done) =>
      raw.makeClientStreamRequest('/tenso_grpc.TensorInference/Predict', same, same, done),
    )
    expect(await client.predict('', small)).toEqual(small)
    expect(await stalled).toMatchObject({ code: status.DEADLINE_EXCEEDED })
  })

  it('refuses bad options and a port in use', async () => {
    const { port, client } = await serve(echo)
    await expect(run(echo, { port })).rejects.toMatchObject({ code: 'LISTEN_FAILED' })
    for (const options of [{ maxBytes: NaN }, { port: -1 }, { host: '' }, { uploadTimeoutMs: 2 ** 31 }])
      await expect(run(echo, { port: 0, ...options })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
    await expect(client.predict('', small, { metadata: { a: '\n' } })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    })
    expect(() => new TensoClient(`http://127.0.0.1:${port}`)).toThrow('no "http://"')
    client.close()
    await expect(client.predict('', small)).rejects.toMatchObject({ code: 'CLOSED' })
  })
})

describe('servers', () => {
  it('finishes calls under way though both ends close', async () => {
    const [started, finish] = [gate(), gate()]
    const { client, close } = await serve(async (input) => {
      started.open()
      await finish.opened
      return input
    })
    const result = client.predict('', small)
    await started.opened
    client.close()
    const closed = close()
    setTimeout(finish.open, 50)
    expect(await result).toEqual(small)
    await closed
  })

  it('cancels what outlasts the grace', async () => {
    const { handler, started } = stuck()
    const { client, close } = await serve(handler)
    const result = client.predict('', small).catch((error) => error)
    const call = await started
    await close({ graceMs: 20 })
    expect(await result).toBeInstanceOf(GrpcError)
    await vi.waitFor(() => expect(call.signal.aborted).toBe(true))
  })

  it('lets the process exit once closed', async () => {
    const program = `import { run, TensoClient } from 'tenso-js/grpc'
      const { address, close } = await run((x) => x, { port: 0 })
      console.log((await new TensoClient(address).predict('', Uint8Array.of(7))).data[0])
      await close()`
    expect(await node(program, { timeoutMs: 20_000, env: { NO_COLOR: '1' } })).toBe('7\n')
  })

  it('joins an existing server', async () => {
    const server = new grpc.Server()
    onTestFinished(() => server.forceShutdown())
    addTensoService<Tensor>(server, { echo })
    const port = await promisify(server.bindAsync).call(
      server,
      '127.0.0.1:0',
      grpc.ServerCredentials.createInsecure(),
    )
    expect(await connect(`127.0.0.1:${port}`).predict('echo', small)).toEqual(small)
  })

  it('speaks TLS, and only to clients that trust it', async () => {
    const cwd = scratchFolder()
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -days 1'
    await output(
      'openssl',
      `${request} -subj /CN=localhost -addext subjectAltName=DNS:localhost`.split(' '),
      { cwd },
    )
    const [private_key, cert_chain] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)))
    const channelOptions = { 'grpc.ssl_target_name_override': 'localhost' }
    const { client, address } = await serve(
      echo,
      { credentials: grpc.ServerCredentials.createSsl(null, [{ private_key, cert_chain }]) },
      { credentials: grpc.credentials.createSsl(cert_chain), channelOptions },
    )
    expect(await client.predict('', small)).toEqual(small)
    for (const options of [{}, { credentials: grpc.credentials.createSsl(), channelOptions }])
      await expect(connect(address, options).predict('', small)).rejects.toMatchObject({
        status: status.UNAVAILABLE,
      })
  })
})

describe('protobuf', () => {
  it('skips unknown fields of each wire type, and known numbers inside a group', () => {
    const packet = dumps(small)
    const unknown = Buffer.from(
      '18ffffffffffffffffff01 210000000000000000 2d00000000 a2060161 330a0178120034 1001'.replaceAll(' ', ''),
      'hex',
    )
    const message = Buffer.concat([unknown, Buffer.of(0x0a, 1, 0x6d, 0x12, packet.length), packet, unknown])
    expect(readMessage(REQUEST, message)).toEqual({ text: 'm', packet: Buffer.from(packet) })
  })

  it.each(['00', '0f', '33', '34', '0a01ff', '1205aa', '18', '18ffffffffffffffffffff01'])(
    'refuses %s',
    (hex) => {
      expect(() => readMessage(REQUEST, Buffer.from(hex, 'hex'))).toThrow(TensoError)
    },
  )

  it('fails on random bytes with a TensoError or not at all', () => {
    const property = fc.property(fc.uint8Array({ max: 0x90 }), (bytes) => {
      try {
        return readMessage(REQUEST, bytes).packet.buffer === bytes.buffer
      } catch (error) {
        return error instanceof TensoError
      }
    })
    fc.assert(property, { seed: 1, numRuns: 2000 })
  })
})
