import { connect } from 'node:net'
import { dumps } from 'tenso-js'
import { run } from 'tenso-js/fastify'
import { onTestFinished } from 'vitest'

export const headers = { 'content-type': 'application/octet-stream' }

export async function serve(app, options = {}) {
  const server = await run(app, { port: 0, ...options })
  onTestFinished(server.close)
  return server
}

export function post(url, value, options?) {
  return fetch(url, { method: 'POST', headers, body: dumps(value, options) })
}

/** Begins a request by hand. `answer` is all that the server sends before the connection closes. */
export function begin(url, framing) {
  const { hostname, port, pathname } = new URL(url)
  const socket = connect(Number(port), hostname).on('error', () => {})
  socket.write(
    `POST ${pathname} HTTP/1.1\r\nhost: x\r\ncontent-type: application/octet-stream\r\n${framing}\r\n\r\n`,
  )
  const chunks = []
  socket.on('data', (chunk) => chunks.push(chunk))
  const answer = new Promise<Buffer>((resolve) => socket.on('close', () => resolve(Buffer.concat(chunks))))
  return { socket, answer }
}
