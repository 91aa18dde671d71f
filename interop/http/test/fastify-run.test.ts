import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { dumps, loads } from 'tenso-js'
import { createApp, run } from 'tenso-js/fastify'
import { expect, it, onTestFinished } from 'vitest'
import { root } from '../../../integration-tests/support/paths.js'
import { begin, post, serve } from './fastify-support.js'

const packet = dumps(new Uint8Array(1))
const PATIENT = { timeout: 20_000 }

it('finishes the requests in flight on close, and waits for no idle connection', async () => {
  const app = createApp()
  let entered = false
  app.tensoEndpoint('/slow', () => {
    entered = true
    return sleep(200, new Uint8Array(2 ** 24))
  })
  const { url, close } = await serve(app)
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  const silent = connect(Number(new URL(url).port), '127.0.0.1')
  await once(silent, 'connect')
  await (await fetch(`${url}/health`)).text()
  const { socket, answer } = begin(`${url}/slow`, `content-length: ${packet.length}`)
  socket.write(packet)
  await expect.poll(() => entered).toBe(true)
  await close()
  const bytes = await answer
  expect(loads(bytes.subarray(bytes.indexOf('TNSO'))).shape).toEqual([2 ** 24])
  await expect(fetch(`${url}/health`)).rejects.toThrow()
}, 15_000)

it('cuts off a request that outlasts shutdownTimeoutMs', async () => {
  const app = createApp()
  let entered = false
  app.tensoEndpoint('/never', () => new Promise(() => (entered = true)))
  const { url, close } = await serve(app, { shutdownTimeoutMs: 50 })
  const outcome = post(`${url}/never`, packet).catch(() => 'cut')
  await expect.poll(() => entered).toBe(true)
  await close()
  expect(await outcome).toBe('cut')
})

it.each([1, 2])('rejects if the port is taken, with %i workers', async (workers) => {
  const port = Number(new URL((await serve(createApp())).url).port)
  await expect(run(createApp(), { port, workers })).rejects.toMatchObject({ code: 'EADDRINUSE' })
})

async function program(workers) {
  const source = `import { createApp, run } from 'tenso-js/fastify'
    const app = createApp({ fastify: { logger: false } })
    app.tensoEndpoint('/pid', () => Int32Array.of(process.pid))
    app.tensoEndpoint('/slow', (value) => new Promise((resolve) => setTimeout(resolve, 500, value, console.log('in'))))
    console.log((await run(app, { port: 0, workers: ${workers} })).url)`
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], { cwd: root })
  onTestFinished(() => void child.kill('SIGKILL'))
  const url = String((await once(child.stdout, 'data'))[0]).trim()
  const pid = async () => {
    const { socket, answer } = begin(`${url}/pid`, `content-length: ${packet.length}\r\nconnection: close`)
    socket.write(packet)
    const bytes = await answer
    return loads(bytes.subarray(bytes.indexOf('TNSO'))).data[0]
  }
  const pids = async () => [...new Set(await Promise.all(Array.from({ length: 8 }, pid)))]
  return { child, url, pids }
}

function isAlive(pid) {
  try {
    process.kill(pid, 0)
    // An orphan stays a zombie in a container whose first process reaps nothing.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

it('serves from several processes, replaces them when they die, and leaves none behind', async () => {
  const { child, pids } = await program(2)
  await expect.poll(pids, PATIENT).toHaveLength(2)
  const first = await pids()
  expect(first).not.toContain(child.pid)
  for (const pid of first) process.kill(pid, 'SIGKILL')
  await expect.poll(() => first.some(isAlive), PATIENT).toBe(false)
  await expect.poll(async () => (await pids()).filter((pid) => !first.includes(pid)), PATIENT).toHaveLength(2)
  const second = await pids()
  child.kill('SIGKILL')
  await expect.poll(() => second.some(isAlive), PATIENT).toBe(false)
}, 60_000)

it.each([1, 2])(
  'finishes a request and exits on SIGTERM, with %i workers',
  async (workers) => {
    const { child, url } = await program(workers)
    const exited = once(child, 'exit')
    const response = post(`${url}/slow`, packet)
    await once(child.stdout, 'data')
    child.kill('SIGTERM')
    expect((await response).status).toBe(200)
    expect(await exited).toEqual([0, null])
  },
  30_000,
)
