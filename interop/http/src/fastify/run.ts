import { lookup } from 'node:dns/promises'
import { type AddressInfo, isIPv6 } from 'node:net'
import { Server as TlsServer } from 'node:tls'
import type { FastifyInstance } from 'fastify'
import { invalidArgument } from '#codec'
import { checkTimeout, DEFAULT_TIMEOUT_MS } from '../timeout.js'
import { listen } from './connections.js'
import { MAX_DELAY_MS } from './settings.js'
import { closingOnSignals } from './signals.js'
import { assignment, claimPort, serveAsWorker, startWorkers } from './workers.js'

/** Options of `run`. */
export interface RunOptions {
  /** Default 127.0.0.1, which only this machine can reach. */
  host?: string
  /** Default 8000; 0 takes a free one. */
  port?: number
  /** Processes that serve. Default 1, this one. With more, each runs the main program again, up to `run`. */
  workers?: number
  /** How long `close` waits for requests in flight before it cuts them off. Default 30,000. */
  shutdownTimeoutMs?: number
}

/** A server that is listening. */
export interface RunningServer {
  /** Such as `http://127.0.0.1:8000`. */
  readonly url: string
  /** Takes no more connections, lets the requests in flight finish, and resolves when all is closed. */
  close(): Promise<void>
}

/** The URL of each call so far. A worker finds the call that is its own by counting. */
const urls: string[] = []

/**
 * Serves an app until `close`, SIGINT or SIGTERM. In a worker it never resolves, so what follows it runs once.
 *
 * @example
 * const { url, close } = await run(app, { port: 0 })
 */
export async function run(app: FastifyInstance, options: RunOptions = {}): Promise<RunningServer> {
  const { host = '127.0.0.1', port = 8000, workers = 1, shutdownTimeoutMs = DEFAULT_TIMEOUT_MS } = options
  const graceMs = Math.min(checkTimeout('shutdownTimeoutMs', shutdownTimeoutMs), MAX_DELAY_MS)
  if (typeof app?.listen !== 'function') throw invalidArgument('the app', app, 'a Fastify instance')
  if (typeof host !== 'string' || host === '') throw invalidArgument('host', host, 'a name or an address')
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw invalidArgument('port', port, 'a whole number from 0 to 65535')
  if (!Number.isInteger(workers) || workers < 1)
    throw invalidArgument('workers', workers, 'a whole number, 1 or more')

  const call = urls.push('') - 1
  if (assignment) {
    if (call !== assignment.earlier.length)
      return { url: assignment.earlier[call] ?? '', close: async () => {} }
    return serveAsWorker(await listen(app, { host: assignment.host, port: assignment.port }, graceMs))
  }

  // Given "localhost", Fastify would open a second server, whose connections are out of our sight.
  const address = { host: (await lookup(host)).address, port }
  let shutDown: () => Promise<void>
  if (workers === 1) {
    shutDown = await listen(app, address, graceMs)
    address.port = (app.server.address() as AddressInfo).port
  } else {
    await app.ready()
    address.port = await claimPort(address.host, port)
    const task = { ...address, earlier: urls.slice(0, call) }
    const stop = await startWorkers(workers, task, graceMs, (message) => app.log.error(message))
    shutDown = () => stop().then(() => app.close())
  }
  const scheme = app.server instanceof TlsServer ? 'https' : 'http'
  urls[call] = `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${address.port}`
  return { url: urls[call], close: closingOnSignals(shutDown) }
}
