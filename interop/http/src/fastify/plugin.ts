import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import type { TensoValue } from '#codec'
import { addEndpoint, type EndpointOptions, type TensoHandler } from './endpoint.js'
import { resolveSettings, type ServeOptions } from './settings.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Adds a route that gives `handler` the value of the request's packet, and answers with what it returns. */
    tensoEndpoint<Input = TensoValue>(
      path: string,
      handler: TensoHandler<Input>,
      options?: EndpointOptions,
    ): void
  }
}

/** Options of the plugin: the defaults of its endpoints, and `healthCheck`. */
export interface PluginOptions extends ServeOptions {
  /** Adds `GET /health`, which lists the endpoints. On in `createApp`, off in the plugin. */
  healthCheck?: boolean
}

/** The plugin's work, for a caller that cannot wait for `register`. */
export function install(app: FastifyInstance, options: PluginOptions): void {
  const defaults = resolveSettings(options)
  const endpoints: string[] = []
  app.decorate('tensoEndpoint', function (this: FastifyInstance, path, handler, own = {}) {
    addEndpoint(this, path, handler, { ...own, ...resolveSettings(own, defaults) })
    endpoints.push(this.prefix + path)
  })
  if (!options.healthCheck) return
  app.get('/health', (_request, reply) => {
    // As bytes, or Fastify would add a charset that upstream's answer lacks.
    reply.type('application/json').send(Buffer.from(JSON.stringify({ status: 'ok', endpoints })))
  })
}

/**
 * Adds `tensoEndpoint` to an existing app, whose other routes, parsers and error handlers stay as they are.
 *
 * @example
 * await app.register(tensoPlugin, { maxBytes: 2 ** 24 })
 */
export const tensoPlugin: FastifyPluginAsync<PluginOptions> = Object.assign(
  async (app: FastifyInstance, options: PluginOptions) => install(app, options),
  {
    // Fastify's documented marks: decorate the app that registers this, not a scope of its own.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('plugin-meta')]: { name: 'tenso-js', fastify: '5.x' },
  },
)
