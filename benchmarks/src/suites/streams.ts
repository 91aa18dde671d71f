// Packets from one process to another over a loopback socket, against Python's tenso.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { fileURLToPath } from 'node:url'
import { readStream, Tensor } from 'tenso-js'
import { measure } from '../harness/measure.js'
import { measurePython, type PythonReport } from '../harness/python.js'
import type { Report } from '../harness/report.js'

const BURSTS = [
  { label: '1 KiB', size: 1024, count: 10_000 },
  { label: '588 KiB', size: 588 * 1024, count: 50 },
]

export default async function streamsSuite(): Promise<Report> {
  const ours = []
  const python: PythonReport[] = []
  for (const { size, count } of BURSTS) {
    ours.push(await timePerPacket(size, count))
    python.push(await measurePython('streams', size, count))
  }
  const [direct, buffered] = ['socket', 'buffered'].map((name) => python.map(({ times }) => times[name]))
  return {
    targets: [
      {
        name: "1 KiB packets over a socket: speed over Python's tenso at its best",
        unit: 'ratio',
        value: Math.min(direct[0], buffered[0]) / ours[0],
        atLeast: 5,
      },
    ],
    tables: [
      {
        title: 'Time for one packet',
        unit: 'seconds',
        columns: BURSTS.map(({ label }) => label),
        rows: {
          'tenso-js': ours,
          'Python tenso, on the socket': direct,
          'Python tenso, on `makefile()`': buffered,
        },
      },
    ],
    versions: python[0].versions,
  }
}

async function timePerPacket(size: number, count: number): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  const program = fileURLToPath(new URL('../workers/sender.js', import.meta.url))
  const sender = spawn(process.execPath, [program, ...[port, size, count].map(String)], { stdio: 'inherit' })
  const [socket] = (await once(server, 'connection')) as [Socket]
  server.close()

  const { burst } = await measure({
    async burst() {
      socket.write('s')
      for (let i = 1; i < count; i++) await readStream(socket)
      const last = await readStream(socket)
      assert(last instanceof Tensor && last.byteLength === size && last.data.at(-1) === 1)
    },
  })
  socket.end()
  await once(sender, 'exit')
  return burst / count
}
