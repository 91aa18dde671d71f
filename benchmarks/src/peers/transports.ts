import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import type { Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Pair } from 'zeromq'
import { measure } from '../harness/measure.js'

const ECHO = fileURLToPath(new URL('../workers/echo.js', import.meta.url))

/** The seconds that 64 bytes take to a child process and back, by each way of joining the two. */
export async function measureTransports(): Promise<Record<string, number>> {
  const message = Buffer.alloc(64)
  const folder = mkdtempSync(join(tmpdir(), 'tenso-bench-'))
  const address = `ipc://${folder}/echo`
  const pair = new Pair()
  await pair.bind(address)
  const children = [
    spawn(process.execPath, [ECHO], { stdio: ['ignore', 'inherit', 'inherit', 'pipe'] }),
    spawn(process.execPath, [ECHO, address], { stdio: 'inherit' }),
  ]
  const socket = children[0].stdio[3] as Socket
  try {
    return await measure({
      'a socket pair, which the embedded runtime uses': () => {
        socket.write(message)
        return once(socket, 'data')
      },
      ZeroMQ: () => pair.send(message).then(() => pair.receive()),
    })
  } finally {
    for (const child of children) child.kill()
    pair.close()
    rmSync(folder, { recursive: true })
  }
}
