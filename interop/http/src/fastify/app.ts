import type {
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  FastifyServerOptions,
  HTTPMethods,
} from 'fastify'
import { throwPeerError } from '#codec'
import { install, type PluginOptions } from './plugin.js'
import { refuse } from './refusal.js'

const { fastify } = await import('fastify').catch((cause) =>
  throwPeerError(cause, 'fastify', 'tenso-js/fastify'),
)

/** Options of `createApp`. */
export interface AppOptions extends PluginOptions {
  /** Passed to Fastify. By default, errors are logged to stderr and a request has five minutes to arrive. */
  fastify?: FastifyServerOptions
}

/**
 * A Fastify app with `tensoEndpoint` and `/health`, which answers as Python's `tenso.serve` does.
 *
 * @example
 * const app = createApp()
 * app.tensoEndpoint('/echo', (value) => value)
 */
export function createApp(options: AppOptions = {}): FastifyInstance {
  const app = fastify({
    ...(options.fastify?.loggerInstance ? {} : { logger: { level: 'error', stream: process.stderr } }),
    keepAliveTimeout: 30_000,
    requestTimeout: 300_000,
    ...options.fastify,
  })
  install(app, { ...options, healthCheck: options.healthCheck ?? true })
  app.setNotFoundHandler(answerUnrouted)
  return app
}

function answerUnrouted({ server, url }: FastifyRequest, reply: FastifyReply): void {
  const [path] = url.split('?', 1)
  const methodsOf = (url: string): string[] =>
    server.supportedMethods.filter((method) => server.findRoute({ method: method as HTTPMethods, url }))
  const allowed = methodsOf(path)
  const twin = path.endsWith('/') ? path.slice(0, -1) : `${path}/`
  if (allowed.length > 0) {
    refuse(reply.header('allow', allowed.join(', ')), 405, { detail: 'Method Not Allowed' })
  } else if (/^\/[^/\\]/.test(twin) && methodsOf(twin).length > 0) {
    // The pattern keeps out "//host", which would lead to another site.
    reply.redirect(twin + url.slice(path.length), 307)
  } else {
    refuse(reply, 404, { detail: 'Not Found' })
  }
}
