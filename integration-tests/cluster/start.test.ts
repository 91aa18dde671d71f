import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import * as ray from 'tenso-js/ray'
import { afterEach, expect, it, onTestFinished, vi } from 'vitest'
import { rejection } from '../../interop/ray/test/runtime.js'
import { scratchFolder } from '../support/paths.js'
import { output, pythonPath } from '../support/run.js'
import { watchProcesses } from './processes.js'

afterEach(() => vi.unstubAllEnvs())

async function refusal(options: ray.InitOptions): Promise<string> {
  const started = watchProcesses()
  const { code, message } = await rejection(ray.init({ logToDriver: false, ...options }))
  expect([ray.isInitialized(), started()]).toEqual([false, []])
  return `${code} ${message}`
}

async function listen() {
  const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { server, address: `127.0.0.1:${(server.address() as AddressInfo).port}` }
}

it('says how to get Python', async () => {
  expect(await refusal({ address: 'local', python: '/absent/python' })).toMatch(
    /^PYTHON_NOT_FOUND .*npx tenso ray setup/,
  )
})

it('says how to get Ray', async () => {
  const python = join(scratchFolder(), 'bare')
  await output(pythonPath, ['-m', 'venv', '--without-pip', python])
  expect(await refusal({ address: 'local', python })).toMatch(
    /^RAY_NOT_FOUND .*npx tenso ray setup.*pip install ray==\d/,
  )
})

it('says that nothing listens at an address, given or from RAY_ADDRESS', async () => {
  const { server, address } = await listen()
  await once(server.close(), 'close')
  const expected = new RegExp(`^CLUSTER_UNAVAILABLE .*${address}.*ray start --head`)
  expect(await refusal({ address })).toMatch(expected)
  vi.stubEnv('RAY_ADDRESS', address)
  expect(await refusal({ address: 'auto' })).toMatch(expected)
})

it('says that what listens at an address is not Ray', async () => {
  const { server, address } = await listen()
  onTestFinished(() => void server.close())
  expect(await refusal({ address })).toMatch(/^CLUSTER_UNAVAILABLE .*not a head node/)
})

it.each([
  [{ address: 'ray://127.0.0.1:10001' }, /address/],
  [{ address: '127.0.0.1:70000' }, /address/],
  [{ address: '127.0.0.1:1', numCpus: 1 }, /numCpus/],
  [{ address: 'local', namespace: 5 }, /namespace/],
  [{ address: 'local', runtimeEnv: { excludes: '*.bin' } }, /excludes/],
  [{ address: 'local', objectStoreMemory: 2 ** 20 }, /objectStoreMemory/],
])('refuses %j', async (options, message) => {
  const reason = await refusal(options as ray.InitOptions)
  expect(reason).toMatch(/^INVALID_ARGUMENT /)
  expect(reason).toMatch(message)
})
