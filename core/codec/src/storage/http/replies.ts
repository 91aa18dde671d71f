// What the status and the headers of a reply mean for a reader of ranges.
import { TensoError } from '../../errors.js'
import { PassingFailure } from './client.js'

/** What tells one version of a remote file from another. */
export interface Version {
  readonly size?: number
  readonly etag?: string
  readonly modified?: string
}

const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504]

/** Refuses a reply that is neither the file nor a range of it. */
export function checkStatus({ status, headers }: Response): void {
  if (status === 200 || status === 206) return
  const hint = status === 401 || status === 403 ? ': if it wants a token, pass that in headers' : ''
  const message = `the server answered ${status}${hint}`
  if (!PASSING_STATUSES.includes(status)) throw new TensoError('HTTP_ERROR', message)
  const waitMs = 1000 * Number(headers.get('retry-after')) || 0
  throw Object.assign(new PassingFailure('HTTP_ERROR', message), { waitMs })
}

/** Whether the body is compressed on the way, so that offsets and lengths are not the file's. */
export function isEncoded({ headers }: Response): boolean {
  return (headers.get('content-encoding') || 'identity').toLowerCase() !== 'identity'
}

/** The end of a 206 reply's range and the size of the file. The range may stop short of the one asked for. */
export function rangeOf({ headers }: Response, start: number, end: number): { end: number; size: number } {
  const header = headers.get('content-range')
  const [first, last, size] =
    /^bytes (\d{1,15})-(\d{1,15})\/(\d{1,15})$/i
      .exec(header ?? '')
      ?.slice(1)
      .map(Number) ?? []
  if (first === start && last >= first && last < end && last < size) return { end: last + 1, size }
  const found = header === null ? 'missing, or not in Access-Control-Expose-Headers' : JSON.stringify(header)
  throw badReply(`its Content-Range is ${found}: expected bytes ${start}-${end - 1} and the file's size`)
}

export function versionOf({ headers }: Response, size: number | undefined): Version {
  // Proxies weaken a tag as they see fit.
  const etag = headers.get('etag')?.replace(/^W\//, '')
  return { size, etag, modified: headers.get('last-modified') ?? undefined }
}

/** Refuses a reply from another version. Mirrors differ in their dates, so those count only where tags are missing. */
export function checkUnchanged(before: Version, now: Version): void {
  const differs = (key: keyof Version) =>
    before[key] !== undefined && now[key] !== undefined && before[key] !== now[key]
  if (differs('size')) throw changed(`its size went from ${before.size} to ${now.size}`)
  if (differs('etag')) throw changed(`its ETag went from ${before.etag} to ${now.etag}`)
  if (!(before.etag && now.etag) && differs('modified')) throw changed(`it was modified on ${now.modified}`)
}

export function changed(sign: string): TensoError {
  return new TensoError('FILE_CHANGED', `the file has changed on the server (${sign}): open it again`)
}

export function badReply(problem: string): TensoError {
  return new TensoError('BAD_RESPONSE', `the server's reply cannot be used, as ${problem}`)
}

export function cutShort(received: number, expected: number): PassingFailure {
  return new PassingFailure('TRUNCATED', `the download was truncated at ${received} of ${expected} bytes`)
}
