import { byteSource, decodeLeniently, TensoError } from '#codec'

/** The most that is read of an error's body. */
const MAX_BODY_BYTES = 64 * 1024
/** The most of it that goes into the message, which ends up in logs. */
const MAX_QUOTED = 1000

/** A reply whose status is not 2xx. Its `code` is `HTTP_ERROR`. */
export class TensoHttpError extends TensoError {
  static {
    Object.defineProperty(TensoHttpError.prototype, 'name', {
      value: 'TensoHttpError',
      writable: true,
      configurable: true,
    })
  }

  readonly status: number
  /** The server's message: the `detail` or `message` of a JSON body, or else the body's text. */
  readonly detail: string
  /** The `code` of a JSON body, such as `TRUNCATED`. Python's server sends none. */
  readonly serverCode: string | undefined

  constructor(status: number, detail: string, serverCode?: string) {
    const quoted = detail.slice(0, MAX_QUOTED).replace(/\p{Cc}+/gu, ' ')
    super('HTTP_ERROR', `the server answered ${status}${quoted && `: ${quoted}`}`)
    this.status = status
    this.detail = detail
    this.serverCode = serverCode
  }
}

/** The error for a failed reply. The status survives a body that breaks off, stalls or never ends. */
export async function httpErrorOf(response: Response, signal?: AbortSignal): Promise<TensoHttpError> {
  const text = await startOfBody(response, signal)
  const { detail, message, code } = fieldsOf(text)
  // FastAPI's `detail` is a list when a parameter is invalid.
  const said = detail ?? message ?? (text || response.statusText)
  const serverCode = typeof code === 'string' ? code : undefined
  return new TensoHttpError(
    response.status,
    typeof said === 'string' ? said : JSON.stringify(said),
    serverCode,
  )
}

async function startOfBody({ body }: Response, signal: AbortSignal | undefined): Promise<string> {
  if (!body || body.locked) return ''
  const bytes = new Uint8Array(MAX_BODY_BYTES)
  const source = byteSource(body)
  await source.use(signal, () => source.read(bytes)).catch(() => {})
  return decodeLeniently(bytes.subarray(0, source.position)).trim()
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text))
  } catch {
    return {}
  }
}
