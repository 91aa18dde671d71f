import { AwsV4Signer } from 'aws4fetch'
import { InvalidArgumentError } from '../errors.js'

/** Who signs, and for which service. Nothing is ever taken from the environment. */
export interface SigV4Credentials {
  accessKeyId: string
  secretAccessKey: string
  /** Of temporary credentials. */
  sessionToken?: string
  region: string
  /** Default `s3`. */
  service?: string
}

/** A request to sign. */
export interface SigV4Input {
  method: string
  url: URL
  headers: Headers
  /** The body's SHA-256 in hex, or `UNSIGNED-PAYLOAD`. */
  payloadHash: string
  timestamp: Date
  /** Whether to send `x-amz-content-sha256`, which S3 demands. Default true. */
  includeContentSha256?: boolean
}

/** What to send with a signed request. */
export interface SigV4Result {
  /** The value of the `Authorization` header. */
  authorization: string
  /** The other headers: those given, and those that signing adds. */
  headers: Headers
}

/** Headers that a proxy may change on the way. */
const UNSIGNED =
  /^(authorization|connection|expect|keep-alive|proxy-authenticate|proxy-authorization|te|trailer|transfer-encoding|upgrade|user-agent|x-amzn-trace-id)$/

/** Signs one request with AWS Signature Version 4, and sends nothing. */
export async function signAwsV4Request(
  input: SigV4Input,
  credentials: SigV4Credentials,
): Promise<SigV4Result> {
  checkCredentials(credentials)
  if (!(input.timestamp instanceof Date) || Number.isNaN(input.timestamp.getTime())) {
    throw new InvalidArgumentError(`timestamp is ${String(input.timestamp)}: expected a valid Date`)
  }
  if (!globalThis.crypto?.subtle) {
    throw new InvalidArgumentError('signing needs Web Crypto: serve the page over HTTPS or from localhost')
  }
  const { accessKeyId, secretAccessKey, sessionToken, region, service = 's3' } = credentials
  const url = new URL(input.url)
  const headers = new Headers(input.headers)
  const datetime = input.timestamp.toISOString().replace(/[:-]|\.\d+/g, '')
  headers.set('host', url.host)
  headers.set('x-amz-date', datetime)
  if (input.includeContentSha256 ?? true) headers.set('x-amz-content-sha256', input.payloadHash)
  if (sessionToken) headers.set('x-amz-security-token', sessionToken)

  // The service is set afterwards: told of S3, the library would add a header that was not asked for.
  const signer = new AwsV4Signer({
    method: input.method,
    url: url.href,
    headers: [...headers].filter(([name]) => !UNSIGNED.test(name)),
    accessKeyId,
    secretAccessKey,
    region,
    service: service === 's3' ? 'generic' : service,
    datetime,
    allHeaders: true,
  })
  signer.service = service
  signer.credentialString = `${datetime.slice(0, 8)}/${region}/${service}/aws4_request`
  signer.hexBodyHash = async () => input.payloadHash
  // Left to itself, it also reads "+" and "%2F" in a key as " " and "/", and drops repeated parameters.
  const canonical = canonicalUrl(url)
  if (service === 's3') signer.encodedPath = canonical.pathname
  signer.encodedSearch = sortedQuery(canonical)
  return { authorization: await signer.authHeader(), headers }
}

/** Refuses credentials with a part missing, as from an unset variable. It never shows their values. */
export function checkCredentials(credentials: SigV4Credentials): void {
  for (const key of ['accessKeyId', 'secretAccessKey', 'region'] as const) {
    if (typeof credentials?.[key] !== 'string' || credentials[key] === '') {
      throw new InvalidArgumentError(`the credentials have no ${key}: expected a string that is not empty`)
    }
  }
}

/** The same address, escaped as AWS signs it, so that no server can read it in another way. */
export function canonicalUrl(url: URL): URL {
  const canonical = new URL(url)
  canonical.pathname = url.pathname.split('/').map(escaped).join('/')
  const parameters = url.search.slice(1).replaceAll('+', '%20').split('&').filter(Boolean)
  canonical.search = parameters.map((pair) => pair.split(/=(.*)/s, 2).map(escaped).join('=')).join('&')
  return canonical
}

/** Escapes all but unreserved characters, once. `URL` has left only ASCII. */
function escaped(text: string): string {
  return text.replace(/%[\da-f]{2}|[^\w.~-]/gi, (match) => {
    const code = match.length === 3 ? Number.parseInt(match.slice(1), 16) : match.charCodeAt(0)
    const character = String.fromCharCode(code)
    return /[\w.~-]/.test(character) ? character : `%${code.toString(16).toUpperCase().padStart(2, '0')}`
  })
}

function sortedQuery({ search }: URL): string {
  const order = (a = '', b = '') => Number(a > b) - Number(a < b)
  return search
    .slice(1)
    .split('&')
    .filter(Boolean)
    .map((pair) => pair.split('='))
    .sort((a, b) => order(a[0], b[0]) || order(a[1], b[1]))
    .map(([name, value = '']) => `${name}=${value}`)
    .join('&')
}
