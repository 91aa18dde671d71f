// What both ends agree on: upstream's media type, headers, statuses and error bodies.
import {
  dtypeOfArray,
  invalidArgument,
  isOversize,
  isStrided,
  overLimit,
  QuantizedTensor,
  SparseTensor,
  StringTensor,
  TensoError,
  Tensor,
  typedArrayName,
} from '#codec'

/** The type of every request and reply. Python's server takes no other spelling. */
export const MEDIA_TYPE = 'application/octet-stream'

/** The most that a request's body may hold, on the wire and after decompression, unless told otherwise. */
export const DEFAULT_MAX_BYTES = 256 * 2 ** 20

/** A status and the JSON that goes with it. `detail` is upstream's field, and `code` is a `TensoError`'s. */
export interface Refusal {
  status: number
  body: { detail: string; code: string }
}

/** Upstream's answer when a handler fails: plain text that gives nothing away. */
export const HANDLER_FAILURE = { status: 500, text: 'Internal Server Error' } as const

/** Refuses a request of any type but `MEDIA_TYPE`, even one that only adds a parameter, as upstream does. */
export function checkMediaType(contentType: string | null | undefined): void {
  if (contentType !== MEDIA_TYPE)
    throw new TensoError('BAD_CONTENT_TYPE', `Expected ${MEDIA_TYPE} content type.`)
}

/** Refuses a body by its length, announced or counted so far. */
export function checkBodyLength(length: number, maxBytes: number): void {
  if (length > maxBytes) throw overLimit(`the body has ${length} bytes or more`, 'maxBytes', maxBytes)
}

/** The answer to a request whose body could not be read. Never give it a handler's own failure. */
export function refusalOf(error: TensoError): Refusal {
  const { code, message } = error
  const refusal = (status: number, detail: string): Refusal => ({ status, body: { detail, code } })
  if (code === 'BAD_CONTENT_TYPE') return refusal(400, message)
  if (code === 'TIMEOUT') return refusal(408, `Request timeout: ${message}`)
  // Upstream's own limits, on rank, elements and depth, mark a packet as malformed.
  return isOversize(error)
    ? refusal(413, `Tenso packet too large: ${message}`)
    : refusal(422, `Invalid Tenso packet: ${message}`)
}

/** The headers of a reply, in lower case. Adapters must have been applied to `value`, or it gets no shape. */
export function replyHeaders(value: unknown, filename?: string): Record<string, string> {
  const { shape, dtype } = layoutOf(value)
  return {
    'content-type': MEDIA_TYPE,
    'x-tenso-version': '4',
    ...(shape && { 'x-tenso-shape': `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})` }),
    ...(dtype && { 'x-tenso-dtype': dtype }),
    ...(filename != null && filename !== '' && { 'content-disposition': contentDisposition(filename) }),
  }
}

function layoutOf(value: unknown): { shape?: readonly number[]; dtype?: string } {
  if (value instanceof Tensor || value instanceof SparseTensor) return value
  if (value instanceof QuantizedTensor || value instanceof StringTensor) return { shape: value.shape }
  if (typeof value !== 'object' || value === null) return {}
  const view = isStrided(value) ? value : undefined
  const dtype = dtypeOfArray(typedArrayName(view?.data ?? value))?.name
  return dtype ? { shape: view?.shape ?? [(value as ArrayLike<unknown>).length], dtype } : {}
}

/** A plain name goes as upstream writes it. Any other goes percent-encoded, after a plain stand-in (RFC 6266). */
export function contentDisposition(filename: string): string {
  if (typeof filename !== 'string') throw invalidArgument('filename', filename, 'a string')
  // Clients disagree on backslash escapes, and some decode percent signs, so neither is left in the quotes.
  const plain = filename.replace(/[^ -~]|["\\%]/gu, '_')
  const header = `attachment; filename="${plain}"`
  if (plain === filename) return header
  const encoded = encodeURIComponent(filename.replace(/\p{Surrogate}/gu, '\ufffd')).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
  return `${header}; filename*=UTF-8''${encoded}`
}
