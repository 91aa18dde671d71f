import { defaultRegistry, type Registry, resolveLimits } from '#codec'
import { DEFAULT_MAX_BYTES } from '../protocol.js'
import { checkTimeout, DEFAULT_TIMEOUT_MS } from '../timeout.js'

/** The longest that a timer can wait, about 25 days. It stands in for `Infinity`. */
export const MAX_DELAY_MS = 2 ** 31 - 1

/** Options of an app, each of which an endpoint may override. */
export interface ServeOptions {
  /** Adds a hash to each reply. A request's hash is checked whenever it has one. */
  checkIntegrity?: boolean
  /** Compresses a dense reply with LZ4. */
  compressResponse?: boolean
  /** The size of a request, both as sent and after decompression. Default 256 MiB. */
  maxBytes?: number
  /** The longest wait for more of an upload, or for the client to take another MiB of a reply. Default 30,000. */
  idleTimeoutMs?: number
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

export type Settings = Required<ServeOptions>

const DEFAULTS: Settings = {
  checkIntegrity: false,
  compressResponse: false,
  maxBytes: DEFAULT_MAX_BYTES,
  idleTimeoutMs: DEFAULT_TIMEOUT_MS,
  registry: defaultRegistry,
}

/** Checks options, and fills in those that are left out. */
export function resolveSettings(options: ServeOptions, defaults = DEFAULTS): Settings {
  const idleTimeoutMs = checkTimeout('idleTimeoutMs', options.idleTimeoutMs ?? defaults.idleTimeoutMs)
  return {
    checkIntegrity: options.checkIntegrity ?? defaults.checkIntegrity,
    compressResponse: options.compressResponse ?? defaults.compressResponse,
    maxBytes: resolveLimits({ maxBytes: options.maxBytes ?? defaults.maxBytes }).maxBytes,
    idleTimeoutMs: Math.min(idleTimeoutMs, MAX_DELAY_MS),
    registry: options.registry ?? defaults.registry,
  }
}
