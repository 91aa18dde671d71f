import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { status } from '@grpc/grpc-js'
import { tensor } from 'tenso-js'
import { expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { output, pythonPath } from '../../../integration-tests/support/run.js'
import { connect, serve } from './support.js'

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url))
const peer = (role: string, ...args: string[]) => [beside('peer.py'), role, scratchFolder(), ...args]

it("our .proto states the service of the wheel's", async () => {
  const args = peer('describe', beside('../proto/tensor_inference.proto'))
  const [upstream, ours] = JSON.parse(await output(pythonPath, args))
  expect(upstream).toContain('tensor_packet')
  expect(ours).toBe(upstream)
})

it('serves a grpcio client', async () => {
  const { address } = await serve(
    {
      echo: (input) => input,
      sum: ({ data }) => Float64Array.of((data as Float32Array).reduce((a, b) => a + b)),
      throws: () => Promise.reject(new Error('secret')),
    },
    { maxBytes: 8 << 20, checkIntegrity: true, alignEntries: true, onError() {} },
  )
  expect(JSON.parse(await output(pythonPath, peer('client', address)))).toEqual({
    sum: [15],
    failures: [
      ['INVALID_ARGUMENT', 'TRUNCATED'],
      ['INVALID_ARGUMENT', 'INTEGRITY_FAILED'],
      ['RESOURCE_EXHAUSTED', 'LIMIT_EXCEEDED'],
      ['RESOURCE_EXHAUSTED', null],
      ['INTERNAL', null],
      ['NOT_FOUND', null],
    ],
  })
})

it('calls a grpcio server', async () => {
  const child = spawn(pythonPath, peer('server'), { stdio: ['pipe', 'pipe', 'inherit'] })
  onTestFinished(() => void child.kill())
  const [port] = await once(createInterface(child.stdout), 'line')
  const client = connect(`127.0.0.1:${port}`, { metadata: { user: 'ada' }, checkIntegrity: true })
  const input = tensor(Int32Array.of(1, 2, 3, 4, 5, 6), [2, 3])
  for (const [name, compress] of [
    ['', false],
    ['modèle', true],
  ] as const) {
    const reply = await client.request(name, input, { compress })
    expect(reply.value).toEqual(tensor(Int32Array.of(2, 8, 4, 10, 6, 12), [3, 2]))
    expect(JSON.parse(reply.status)).toEqual([name, 'ada', true])
  }
  const { data } = await client.predict('', new Float64Array(700_000).fill(1.5))
  expect([data.length, data.every((value) => value === 3)]).toEqual([700_000, true])
  await expect(client.predict('aborts', input)).rejects.toMatchObject({
    status: status.FAILED_PRECONDITION,
    details: 'not loaded',
  })
  await expect(client.predict('empty', input)).rejects.toMatchObject({
    code: 'BAD_RESPONSE',
    message: expect.stringContaining('no GPU'),
  })
})
