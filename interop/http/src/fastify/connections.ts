import type { Socket } from 'node:net'
import { Server as TlsServer } from 'node:tls'
import type { FastifyInstance } from 'fastify'

/** Listens, and gives the function that shuts down: replies under way get `graceMs`, idle connections nothing. */
export async function listen(
  app: FastifyInstance,
  address: { host: string; port: number },
  graceMs: number,
): Promise<() => Promise<void>> {
  const { server } = app
  const openReplies = new Map<Socket, number>()
  let closing = false

  const count = (socket: Socket, change: number): void => {
    const before = openReplies.get(socket)
    if (before === undefined) return
    openReplies.set(socket, before + change)
    if (closing && before + change === 0) socket.destroySoon()
  }
  server.on(server instanceof TlsServer ? 'secureConnection' : 'connection', (socket: Socket) => {
    openReplies.set(socket, 0)
    socket.once('close', () => openReplies.delete(socket))
  })
  server.prependListener('request', ({ socket }, response) => {
    count(socket, 1)
    response.once('close', () => count(socket, -1))
  })
  // Node's own takes a reply for done once it is ended, and would cut off the bytes that are still queued.
  server.closeIdleConnections = () => {
    closing = true
    for (const [socket, replies] of openReplies) if (replies === 0) socket.destroy()
  }

  await app.listen(address)
  return async () => {
    const deadline = setTimeout(() => {
      for (const socket of openReplies.keys()) socket.destroy()
    }, graceMs)
    try {
      await app.close()
    } finally {
      clearTimeout(deadline)
    }
  }
}
