import {
  batches,
  type DumpOptions,
  defaultRegistry,
  planPacket,
  Registry,
  resolveAdapters,
  TensoError,
  type TensoValue,
  type TypedArray,
} from '#codec'
import { replyHeaders } from './protocol.js'

/** Options of `tensoResponse`. */
export interface ResponseOptions extends DumpOptions {
  /** Offers the body as a download of this name. Any text is safe. */
  filename?: string
  /** Default 200. */
  status?: number
  /** Further headers. Those that describe the packet cannot be replaced. */
  headers?: RequestInit['headers']
}

/** The most that one pull hands to the server. */
const BATCH_BYTES = 2 ** 20

/**
 * A response that streams a value as one packet. Large bodies go out as views: leave the value unchanged until
 * it has been sent. The result is a promise only if an adapter has to wait, as for a tensor on a GPU.
 *
 * @example
 * app.post('/double', async (c) => tensoResponse(double(await readTenso(c.req.raw))))
 */
export function tensoResponse(value: TensoValue | TypedArray, options?: ResponseOptions): Response
export function tensoResponse(value: object, options?: ResponseOptions): Response | Promise<Response>
export function tensoResponse(value: object, options: ResponseOptions = {}): Response | Promise<Response> {
  const registry = convertingOnce(options.registry ?? defaultRegistry)
  try {
    return respond(value, options, registry)
  } catch (error) {
    if (!(error instanceof TensoError && error.code === 'ASYNC_ADAPTER')) throw error
    return resolveAdapters(value, { ...options, registry }).then((plain) =>
      respond(plain, options, new Registry()),
    )
  }
}

function respond(value: unknown, options: ResponseOptions, registry: Registry): Response {
  const plan = planPacket(value, { ...options, registry })
  const described = registry.match(value)?.toTenso(value) ?? value
  const headers = new Headers(options.headers)
  for (const [name, text] of Object.entries(replyHeaders(described, options.filename)))
    headers.set(name, text)
  headers.set('content-length', String(plan.byteLength))
  return new Response(streamOf(plan.parts()), { status: options.status, headers })
}

/** Not a byte stream, which would take the caller's buffers away. */
function streamOf(parts: Iterable<Uint8Array>): ReadableStream<Uint8Array> {
  const pending = batches(parts, BATCH_BYTES)
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    const next = pending.next()
    if (next.done) controller.close()
    else for (const piece of next.value) controller.enqueue(piece)
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

/** The same adapters, remembering their results, so that a second look at a value costs no second download. */
function convertingOnce(registry: Registry): Registry {
  const remembering = new Registry()
  for (const adapter of registry) {
    const results = new Map<unknown, unknown>()
    remembering.register<unknown, unknown>({
      name: adapter.name,
      matches: (value) => adapter.matches(value),
      fromTenso: (value) => adapter.fromTenso(value),
      toTenso(value) {
        if (!results.has(value)) results.set(value, adapter.toTenso(value))
        return results.get(value)
      },
    })
  }
  return remembering
}
