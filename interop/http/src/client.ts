import {
  abortable,
  allocateOwned,
  invalidArgument,
  ioFailure,
  planPacketAsync,
  resolveLimits,
  type TensoError,
  type TensoValue,
} from '#codec'
import { TensoHttpError } from './http-error.js'
import { MEDIA_TYPE } from './protocol.js'
import { readTenso } from './read.js'
import { checkTimeout, DEFAULT_TIMEOUT_MS, startTimeout } from './timeout.js'

/** Options of `TensoClient`. */
export interface ClientOptions {
  /** The time for a whole call, up to the reply's last byte. Default 30,000; `Infinity` for no limit. */
  timeoutMs?: number
  /** Sent with every call. */
  headers?: RequestInit['headers']
  /** Adds a hash to each request. A reply's hash is checked whenever it has one. */
  checkIntegrity?: boolean
  /** The size of a reply, both as sent and after decompression. Default 4 GiB. */
  maxBytes?: number
  /** Stands in for the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Response | Promise<Response>
}

/** Options of `predict`. */
export interface PredictOptions {
  /** Compresses a dense tensor with LZ4. */
  compress?: boolean
  /** Stops the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal
}

/**
 * Calls endpoints that take a packet and give one, in JavaScript or in Python.
 *
 * @example
 * const scores = await new TensoClient('http://127.0.0.1:8000/v1').predict('/classify', image)
 */
export class TensoClient {
  readonly #base: URL
  readonly #headers: Headers
  readonly #timeoutMs: number
  readonly #maxBytes: number
  readonly #options: ClientOptions

  /** `baseUrl` may have a path and a query, which every call keeps. In a page it may be relative. */
  constructor(baseUrl: string | URL, options: ClientOptions = {}) {
    this.#base = parseBase(baseUrl)
    this.#headers = new Headers(options.headers)
    this.#headers.set('content-type', MEDIA_TYPE)
    this.#timeoutMs = checkTimeout('timeoutMs', options.timeoutMs ?? DEFAULT_TIMEOUT_MS)
    this.#maxBytes = resolveLimits(options).maxBytes
    this.#options = { ...options }
  }

  /** Posts a value and gives the reply's. Fails with a `TensoHttpError`, `TIMEOUT`, `ABORTED` or `IO_ERROR`. */
  async predict<T extends TensoValue = TensoValue>(
    path: string,
    value: object,
    { compress, signal }: PredictOptions = {},
  ): Promise<T> {
    const url = this.#urlOf(path)
    const call = new AbortController()
    const abort = (): void => call.abort(signal?.reason)
    if (signal?.aborted) abort()
    signal?.addEventListener('abort', abort)
    let timeout: TensoError | undefined
    const late = `${nameOf(url)} gave no whole reply in ${this.#timeoutMs} ms: raise timeoutMs to wait longer`
    const stopTimer = startTimeout(this.#timeoutMs, late, (error) => {
      timeout = error
      call.abort(error)
    })
    try {
      const response = await this.#post(url, value, { compress, signal: call.signal })
      return await readTenso<T>(response, { maxBytes: this.#maxBytes, signal: call.signal })
    } catch (error) {
      throw timeout && !(error instanceof TensoHttpError) ? timeout : error
    } finally {
      stopTimer()
      signal?.removeEventListener('abort', abort)
    }
  }

  async #post(url: URL, value: object, { compress, signal }: PredictOptions): Promise<Response> {
    const { checkIntegrity, fetch: send = fetch } = this.#options
    const planned = planPacketAsync(value, { checkIntegrity, compress, signal })
    const plan = planned instanceof Promise ? await planned : planned
    // One buffer, as browsers stream uploads over HTTP/2 alone, and a stream cannot follow a redirect.
    const body = allocateOwned(plan.byteLength)
    plan.writeAt(body, 0)
    try {
      const sending = send(url.href, { method: 'POST', headers: new Headers(this.#headers), body, signal })
      return await abortable(Promise.resolve(sending), signal)
    } catch (error) {
      // Node says only "fetch failed", and puts what happened in the cause.
      const cause =
        error instanceof TypeError && error.cause instanceof Error && error.cause.message
          ? error.cause
          : error
      throw ioFailure(`call ${nameOf(url)}`, cause)
    }
  }

  /** Joined as text, not resolved, so that no path can send the headers to another host. */
  #urlOf(path: string): URL {
    if (typeof path !== 'string') throw invalidArgument('the path', path, "a string such as '/predict'")
    const { origin, pathname, search } = this.#base
    const url = new URL(
      origin + (path ? `${pathname.replace(/\/$/, '')}/${path.replace(/^\//, '')}` : pathname),
    )
    if (search) url.search = url.search ? `${search}&${url.search.slice(1)}` : search
    return url
  }
}

function parseBase(baseUrl: string | URL): URL {
  const page = globalThis.location?.href
  const isText = typeof baseUrl === 'string' || baseUrl instanceof URL
  const url = isText && URL.canParse(baseUrl, page) ? new URL(baseUrl, page) : undefined
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url
  const expected = "an http or https URL such as 'http://127.0.0.1:8000', with any credentials in headers"
  throw invalidArgument('baseUrl', baseUrl, expected)
}

/** Leaves out the query, which may hold a key. */
function nameOf({ origin, pathname }: URL): string {
  return origin + pathname
}
