import { InvalidArgumentError } from '../errors.js'
import { canonicalUrl, checkCredentials, type SigV4Credentials, signAwsV4Request } from './sign.js'

/** Options of `createAwsSigV4Fetch`. */
export interface AwsSigV4FetchOptions {
  /** Sends the signed requests, in place of the global `fetch`. */
  fetchImpl?: typeof globalThis.fetch
}

const SHA256_OF_NOTHING = 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855'

/** A `fetch` that signs requests without a body, for `TensogramFile.fromUrl` on S3 and its likes. */
export function createAwsSigV4Fetch(
  credentials: SigV4Credentials,
  { fetchImpl }: AwsSigV4FetchOptions = {},
): typeof globalThis.fetch {
  checkCredentials(credentials)
  return async (input, init = {}) => {
    const request = input instanceof Request ? input : undefined
    if (init.body || request?.body) {
      throw new InvalidArgumentError('this fetch signs only reads: sign a body with signAwsV4Request')
    }
    const url = canonicalUrl(new URL(request?.url ?? String(input)))
    const method = init.method ?? request?.method ?? 'GET'
    const given = new Headers(request?.headers)
    for (const [name, value] of new Headers(init.headers)) given.set(name, value)
    const { authorization, headers } = await signAwsV4Request(
      { method, url, headers: given, payloadHash: SHA256_OF_NOTHING, timestamp: new Date() },
      credentials,
    )
    headers.set('authorization', authorization)
    const inherited = request && { signal: request.signal, redirect: request.redirect }
    return (fetchImpl ?? fetch)(url.href, { ...inherited, ...init, method, headers })
  }
}
