// An image posted to our Fastify app, beside the same app with JSON and upstream's FastAPI app.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { dumps, tensor } from 'tenso-js'
import { packageVersions } from '../harness/machine.js'
import { pythonPath } from '../harness/python.js'
import { atLeast, atMost, type Report } from '../harness/report.js'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))
const OURS = [process.execPath, here('../workers/http-server.js')]
const UPSTREAM = [pythonPath, '-B', here('../../python/http_peer.py')]
const ROUTES = { 'The image back': '/echo', '1,000 scores back': '/scores' }
const CONNECTIONS = 4
const CLIENTS = 200
const WAVES = 8

interface Server {
  url: string
  versions?: Record<string, string>
}

interface Body {
  type: string
  bytes: Uint8Array
}

const pixels = Float32Array.from({ length: 3 * 224 * 224 }, (_, i) => Math.sin(i))
const image = tensor(pixels, [3, 224, 224])
const PACKET: Body = { type: 'application/octet-stream', bytes: dumps(image) }
const TEXT: Body = {
  type: 'application/json',
  bytes: Buffer.from(JSON.stringify({ shape: image.shape, data: [...pixels] })),
}

async function withServer<T>([command, ...args]: string[], use: (server: Server) => Promise<T>): Promise<T> {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(child, 'exit')
  try {
    for await (const line of createInterface(child.stdout)) return await use(JSON.parse(line))
    throw new Error(`${args.at(-1)} ended before it listened`)
  } finally {
    child.kill('SIGKILL')
    await exited
  }
}

/** Resolves when the whole reply has come, or when the request has been broken off as `quit` asks. */
function post(url: string, { type, bytes }: Body, agent: Agent, quit?: 'upload' | 'reply'): Promise<void> {
  return new Promise((resolve, reject) => {
    const headers = { 'content-type': type, 'content-length': bytes.length }
    const breakOff = (): void => {
      resolve()
      call.destroy()
    }
    const call = request(url, { method: 'POST', headers, agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${url} answered ${response.statusCode}`))
      response.on('error', reject).on('end', resolve).resume()
      if (quit === 'reply') breakOff()
    }).on('error', reject)
    if (quit === 'upload') call.write(bytes.subarray(0, bytes.length / 2), breakOff)
    else call.end(bytes)
  })
}

/** The median of five samples, after two to warm up. A count bounds them, as upstream keeps each request's memory. */
async function timeOf(url: string, body: Body, callsEach: number): Promise<number> {
  const agent = new Agent({ keepAlive: true })
  const samples: number[] = []
  for (let sample = 0; sample < 7; sample++) {
    const start = performance.now()
    const connection = async (): Promise<void> => {
      for (let i = 0; i < callsEach; i++) await post(url, body, agent)
    }
    await Promise.all(Array.from({ length: CONNECTIONS }, connection))
    samples.push((performance.now() - start) / 1000 / (CONNECTIONS * callsEach))
  }
  agent.destroy()
  return samples.slice(2).sort((a, b) => a - b)[2]
}

/** The server's highest resident size in each wave of requests. */
async function memoryUnderLoad({ url }: Server): Promise<number[]> {
  const agent = new Agent({ keepAlive: true })
  const client = async (_: unknown, id: number): Promise<void> => {
    for (let i = id; i < id + 6; i++)
      await post(`${url}/echo`, PACKET, agent, (['upload', 'reply'] as const)[i % 6])
  }
  const peaks: number[] = []
  for (let wave = 0; wave < WAVES; wave++) {
    const ended = Promise.all(Array.from({ length: CLIENTS }, client)).then(() => true)
    let peak = 0
    do peak = Math.max(peak, await (await fetch(`${url}/memory`)).json())
    while (!(await Promise.race([ended, sleep(20, false)])))
    peaks.push(peak)
  }
  agent.destroy()
  return peaks
}

export default async function httpSuite(): Promise<Report> {
  const [own, json, upstream]: number[][] = [[], [], []]
  const versions = packageVersions('fastify')
  for (const route of Object.values(ROUTES)) {
    own.push(await withServer(OURS, ({ url }) => timeOf(url + route, PACKET, 150)))
    json.push(await withServer(OURS, ({ url }) => timeOf(`${url}/json${route}`, TEXT, 3)))
    await withServer(UPSTREAM, async (server) => {
      upstream.push(await timeOf(server.url + route, PACKET, 40))
      Object.assign(versions, server.versions)
    })
  }
  const peaks = await withServer(OURS, memoryUnderLoad)
  const [early, late] = [peaks.slice(0, WAVES / 2), peaks.slice(WAVES / 2)].map((half) => Math.max(...half))

  const columns = Object.keys(ROUTES)
  const rows = { 'tenso-js': own, 'Fastify with JSON': json, "Python's tenso on FastAPI": upstream }
  return {
    tables: [
      { title: 'Time for a request', unit: 'seconds', columns, rows },
      {
        title: `Peak memory, in waves of ${6 * CLIENTS} requests`,
        unit: 'bytes',
        columns: peaks.map((_, wave) => String(wave + 1)),
        rows: { 'tenso-js': peaks },
      },
    ],
    targets: [
      ...columns.flatMap((name, i) => [
        atLeast(`${name}: requests per second over JSON`, json[i] / own[i], 20),
        atLeast(`${name}: requests per second over FastAPI`, upstream[i] / own[i], 2),
      ]),
      atMost('Peak memory, later waves over earlier', late / early, 1.15),
    ],
    versions,
  }
}
