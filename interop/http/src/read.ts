import {
  byteSource,
  invalidArgument,
  type ReadOptions,
  readStream,
  resolveReadLimits,
  TensoError,
  type TensoValue,
} from '#codec'
import { httpErrorOf } from './http-error.js'
import { checkBodyLength, checkMediaType, DEFAULT_MAX_BYTES, HANDLER_FAILURE, refusalOf } from './protocol.js'
import { checkTimeout, DEFAULT_TIMEOUT_MS, startTimeout } from './timeout.js'

/** Options of `readTenso`. */
export interface ReadTensoOptions extends ReadOptions {
  /** The body's size, both as sent and after decompression. Default 256 MiB for a request, 4 GiB for a response. */
  maxBytes?: number
  /** The longest wait for more of the body. Default 30,000 for a request, and no limit for a response. */
  idleTimeoutMs?: number
}

type Settings = ReadOptions & { maxBytes: number; idleTimeoutMs: number }

/** The errors that are a request's fault. A handler's own `TensoError` can have any of their codes. */
const requestFaults = new WeakSet<TensoError>()

/**
 * Reads the packet in a request or a response, each tensor straight into aligned memory of its own.
 * Bytes after the packet are ignored, as in Python. A response that is not 2xx throws a `TensoHttpError`.
 *
 * @example
 * const weights = await readTenso(await fetch('/weights.tenso'))
 */
export async function readTenso<T extends TensoValue = TensoValue>(
  message: Request | Response,
  options: ReadTensoOptions = {},
): Promise<T> {
  if (typeof message?.headers?.get !== 'function') {
    throw invalidArgument('the message', message, 'a Request or a Response; in Hono, that is c.req.raw')
  }
  if (message.bodyUsed || message.body?.locked) {
    throw new TensoError(
      'STREAM_LOCKED',
      'the body has been read already: clone() the message to read it twice',
    )
  }
  return (await ('ok' in message ? readResponse(message, options) : readRequest(message, options))) as T
}

/**
 * Upstream's answer to a failure: 400, 408, 413 or 422 with `{ detail, code }` if `readTenso` refused the request,
 * and a bare 500 for anything else. It logs nothing.
 *
 * @example
 * app.onError(tensoErrorResponse)
 */
export function tensoErrorResponse(error: unknown): Response {
  if (!(error instanceof TensoError && requestFaults.has(error))) {
    return new Response(HANDLER_FAILURE.text, { status: HANDLER_FAILURE.status })
  }
  const { status, body } = refusalOf(error)
  return Response.json(body, { status })
}

/** A refused body is not cancelled: some servers would close the connection before the answer is out. */
async function readRequest(request: Request, options: ReadTensoOptions): Promise<TensoValue> {
  const settings = settle({ ...options, maxBytes: options.maxBytes ?? DEFAULT_MAX_BYTES }, DEFAULT_TIMEOUT_MS)
  try {
    // `fetch` gives bytes no type, and RFC 9110 lets a body with none count as ours.
    if (request.headers.has('content-type')) checkMediaType(request.headers.get('content-type'))
    return await readBody(request, settings)
  } catch (error) {
    if (error instanceof TensoError) requestFaults.add(error)
    throw error
  }
}

async function readResponse(response: Response, options: ReadTensoOptions): Promise<TensoValue> {
  const settings = settle(options, Number.POSITIVE_INFINITY)
  try {
    if (!response.ok) throw await httpErrorOf(response, options.signal)
    return await readBody(response, settings)
  } catch (error) {
    // Frees the connection.
    response.body?.cancel().catch(() => {})
    throw error
  }
}

function settle(options: ReadTensoOptions, defaultIdleMs: number): Settings {
  const idleTimeoutMs = checkTimeout('idleTimeoutMs', options.idleTimeoutMs ?? defaultIdleMs)
  return { ...resolveReadLimits(options), signal: options.signal, idleTimeoutMs }
}

async function readBody(message: Request | Response, settings: Settings): Promise<TensoValue> {
  checkBodyLength(Number(message.headers.get('content-length')), settings.maxBytes)
  const reader = message.body?.getReader()
  try {
    const chunks = reader ? chunksOf(reader, settings) : []
    const value = await readStream(chunks, settings)
    if (value === undefined) throw new TensoError('TRUNCATED', 'the body is empty: expected a Tenso packet')
    // Reading to the end lets the connection be used again.
    const rest = byteSource(chunks)
    await rest.use(settings.signal, () => rest.skip(Number.POSITIVE_INFINITY))
    return value
  } finally {
    reader?.releaseLock()
  }
}

/** Counts what arrives, since `Content-Length` may be absent, or be that of a body which `fetch` then inflates. */
async function* chunksOf(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  { maxBytes, idleTimeoutMs }: Settings,
): AsyncGenerator<Uint8Array> {
  const stalled = `no more of the body came in ${idleTimeoutMs} ms`
  for (let received = 0; ; ) {
    const { done, value } = await new Promise<ReadableStreamReadResult<Uint8Array>>((resolve, reject) => {
      reader
        .read()
        .finally(startTimeout(idleTimeoutMs, stalled, reject))
        .then(resolve, reject)
    })
    if (done) return
    received += value.byteLength
    checkBodyLength(received, maxBytes)
    yield value
  }
}
