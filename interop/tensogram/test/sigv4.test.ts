import { createAwsSigV4Fetch, signAwsV4Request } from 'tenso-js/tensogram'
import { expect, test } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'

const keys = { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'dummy/secret+key', region: 'eu-west-1' }
const origin = 'http://127.0.0.1:9000'

// Only botocore's signer, given its credentials: no session, so nothing is looked up or contacted.
const BOTOCORE = `
import json, sys
from botocore.auth import S3SigV4Auth, SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
signatures = []
for case in json.loads(sys.argv[1]):
    credentials = Credentials("AKIDEXAMPLE", "dummy/secret+key", case.get("sessionToken"))
    auth = (S3SigV4Auth if case["service"] == "s3" else SigV4Auth)(credentials, case["service"], "eu-west-1")
    request = AWSRequest("GET", case["url"], case["headers"])
    request.context["timestamp"] = case["date"]
    auth._modify_request_before_signing(request)
    text = auth.string_to_sign(request, auth.canonical_request(request))
    auth._inject_signature_to_request(request, auth.signature(text, request))
    signatures.append(request.headers["Authorization"])
print(json.dumps(signatures))`

const botocore = async (cases: object[]) => JSON.parse(await python(BOTOCORE, [JSON.stringify(cases)]))

test('signatures are those of botocore', async () => {
  const paths = ['/', '/b/a%20b.tgm', '/b/a%2Bb%2Fc', '//b//c/', '/%E1%88%B4/%28x%29%2A~', '/100%25', '/%FF']
  const queries = ['', '?acl', '?b=2&a=2&a=1&a-b=', '?prefix=a%20b%2B%2F%3D&%C3%A9=1']
  const headers = { range: 'bytes=0-23', 'x-amz-meta-note': 'a   b', 'user-agent': 'test' }
  const cases = ['s3', 'execute-api'].flatMap((service) =>
    paths.flatMap((path) =>
      queries.map((query, index) => ({
        service,
        url: origin + path + query,
        headers,
        sessionToken: index % 2 ? 'to/ken+==' : undefined,
        date: '20240229T235959Z',
      })),
    ),
  )
  const ours = cases.map(async ({ url, service, sessionToken }) => {
    const input = {
      method: 'GET',
      url: new URL(url),
      headers: new Headers(headers),
      payloadHash: 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
      timestamp: new Date('2024-02-29T23:59:59.900Z'),
      includeContentSha256: service === 's3',
    }
    return (await signAwsV4Request(input, { ...keys, service, sessionToken })).authorization
  })
  expect(await Promise.all(ours)).toEqual(await botocore(cases))
})

test('the fetch sends the very address that it signed', async () => {
  let sent = new Request(origin)
  const fetchImpl: typeof fetch = async (url, init) => {
    sent = new Request(url, init)
    return new Response()
  }
  const signed = createAwsSigV4Fetch({ ...keys, sessionToken: 'token' }, { fetchImpl })
  const headers = { range: 'bytes=8-15' }
  await signed(new Request(`${origin}/b/t=0/a+b (é)%.tgm?v=a+b=c/d`, { headers: { range: 'x' } }), {
    headers,
  })
  expect(sent.url).toBe(`${origin}/b/t%3D0/a%2Bb%20%28%C3%A9%29%25.tgm?v=a%20b%3Dc%2Fd`)
  const date = sent.headers.get('x-amz-date')
  expect([sent.headers.get('authorization')]).toEqual(
    await botocore([{ service: 's3', url: sent.url, headers, sessionToken: 'token', date }]),
  )
  await expect(signed(origin, { method: 'PUT', body: 'x' })).rejects.toThrow(/only reads/)
  expect(() => createAwsSigV4Fetch({ ...keys, secretAccessKey: '' })).toThrow(/no secretAccessKey/)
})
