import { isIPv6 } from 'node:net'
import { promisify } from 'node:util'
import type { Server, ServerCredentials, ServerInterceptor, ServerOptions } from '@grpc/grpc-js'
import { invalidArgument, TensoError, type TensoValue } from '#codec'
import { after, checkDuration, messageLimits, resolveMaxBytes } from './options.js'
import { grpc } from './peer.js'
import { addTensoService, type Models, type ServiceOptions } from './service.js'

/** Options of `run`. */
export interface RunOptions extends ServiceOptions {
  /** Default '127.0.0.1'. */
  host?: string
  /** Default 50051; 0 takes any that is free. */
  port?: number
  /** Default: no TLS. */
  credentials?: ServerCredentials
  /** How long a request may take to arrive. Default 5 minutes. */
  uploadTimeoutMs?: number
  /** Passed to the grpc-js server. */
  serverOptions?: ServerOptions
}

/** A server that is listening. */
export interface RunningServer {
  /** `host:port`, as a client takes it. */
  readonly address: string
  readonly port: number
  /** Takes no more calls and waits for those under way, cancelling any left after `graceMs` (default 30 s). */
  close(options?: { graceMs?: number }): Promise<void>
}

/**
 * Serves `tenso_grpc.TensorInference`.
 *
 * @example
 * const { address, close } = await run({ echo: (input) => input }, { port: 0 })
 */
export async function run<T = TensoValue>(
  models: Models<T>,
  options: RunOptions = {},
): Promise<RunningServer> {
  const { host = '127.0.0.1', port = 50051, uploadTimeoutMs = 300_000, serverOptions } = options
  if (typeof host !== 'string' || host === '') throw invalidArgument('host', host, 'a name or an IP address')
  if (!(Number.isInteger(port) && port >= 0 && port <= 0xffff))
    throw invalidArgument('port', port, 'a whole number from 0 to 65535')
  const server = new grpc.Server({
    ...messageLimits(resolveMaxBytes(options)),
    ...serverOptions,
    interceptors: [
      uploadTimeout(checkDuration('uploadTimeoutMs', uploadTimeoutMs)),
      ...(serverOptions?.interceptors ?? []),
    ],
  })
  const name = isIPv6(host) ? `[${host}]` : host
  try {
    addTensoService(server, models, options)
    const bound = await bind(server, `${name}:${port}`, options.credentials)
    return { address: `${name}:${bound}`, port: bound, close: closer(server) }
  } catch (error) {
    server.forceShutdown()
    throw error
  }
}

async function bind(
  server: Server,
  address: string,
  credentials = grpc.ServerCredentials.createInsecure(),
): Promise<number> {
  try {
    return await promisify(server.bindAsync).call(server, address, credentials)
  } catch (cause) {
    throw new TensoError('LISTEN_FAILED', `cannot listen on ${address}: ${(cause as Error).message}`, {
      cause,
    })
  }
}

function closer(server: Server): RunningServer['close'] {
  let drained: Promise<void> | undefined
  return async ({ graceMs = 30_000 } = {}) => {
    checkDuration('graceMs', graceMs)
    drained ??= new Promise((resolve) => server.tryShutdown(() => resolve()))
    const timer = after(graceMs, () => server.forceShutdown())
    await drained
    clearTimeout(timer)
  }
}

/** Ends a call whose request stalls, which with no deadline would hold its bytes for ever. */
function uploadTimeout(ms: number): ServerInterceptor {
  return (_method, call) => {
    const details = `the request did not arrive within ${ms} ms`
    const timer = after(ms, () => call.sendStatus({ code: grpc.status.DEADLINE_EXCEEDED, details }))
    return new grpc.ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveHalfClose(proceed) {
            clearTimeout(timer)
            proceed()
          },
          onCancel: () => clearTimeout(timer),
        }),
    })
  }
}
