/**
 * Serves tensors over HTTP.
 *
 * @module tenso-js/fastify
 */

export { type AppOptions, createApp } from './app.js'
export type { EndpointOptions, TensoHandler } from './endpoint.js'
export { type PluginOptions, tensoPlugin, tensoPlugin as default } from './plugin.js'
export { type RunningServer, type RunOptions, run } from './run.js'
export type { ServeOptions } from './settings.js'
