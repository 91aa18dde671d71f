import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { gzipSync } from 'node:zlib'
import { dumps, tensor } from 'tenso-js'
import { loadFile } from 'tenso-js/files'
import { expect, it, onTestFinished } from 'vitest'
import { openRangeSource } from '#storage'

const content = Buffer.from(Uint32Array.from({ length: 50_000 }, (_, i) => i).buffer)
const FAR = 100_000

/** Answers as a server of ranges does. `cut` ends the connection after that many bytes. */
function serveRange(
  request: IncomingMessage,
  response: ServerResponse,
  { body = content, headers = {}, cut = 0 } = {},
) {
  const [first, wanted] = request.headers.range.match(/\d+/g).map(Number)
  if (first >= body.length) return response.writeHead(416).end()
  const part = body.subarray(first, wanted + 1)
  response.writeHead(206, {
    'content-range': `bytes ${first}-${first + part.length - 1}/${body.length}`,
    ...headers,
  })
  return cut
    ? response.write(part.subarray(0, cut), () => setTimeout(() => response.destroy(), 50))
    : response.end(part)
}

async function serve(handle = (request, response, _count: number): unknown => serveRange(request, response)) {
  const requests: IncomingMessage[] = []
  const server = createServer((request, response) => handle(request, response, requests.push(request)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  const ranges = () => requests.map(({ headers }) => headers.range)
  return { url: `http://127.0.0.1:${server.address().port}/models/file`, requests, ranges }
}

async function readFar(url: string, options?: object) {
  const source = await openRangeSource(url, options)
  expect(Buffer.from(await source.read(FAR, 1000))).toEqual(content.subarray(FAR, FAR + 1000))
  return source
}

it('makes one request to open, and one for each read beyond the head', async () => {
  const { url, ranges } = await serve()
  const source = await readFar(url)
  ;(await source.read(4, 4)).fill(9)
  expect([...(await source.read(4, 4))]).toEqual([1, 0, 0, 0])
  expect(ranges()).toEqual(['bytes=0-65535', 'bytes=100000-100999'])
})

it('loads a file through a custom fetch, with headers', async () => {
  const values = { a: tensor(new Float32Array(FAR).fill(1)), b: tensor(Int8Array.of(2)) }
  const { url, requests } = await serve((request, response) =>
    serveRange(request, response, { body: dumps(values) }),
  )
  const asked = []
  const counting = (address, init) => asked.push(address) && fetch(address, init)
  const found = await loadFile(new URL(url), { fetch: counting, headers: { authorization: 'Bearer t' } })
  expect(Buffer.compare(dumps(found), dumps(values))).toBe(0)
  expect(requests.map(({ headers }) => headers.authorization)).toEqual(asked.map(() => 'Bearer t'))
})

it.for([
  ['with a length', { 'content-length': content.length }, content],
  ['in chunks', {}, content],
  [
    'compressed',
    { 'content-encoding': 'gzip', 'content-length': gzipSync(content).length },
    gzipSync(content),
  ],
])(
  'downloads once, up to a cap, from a server that ignores Range and answers %s',
  async ([, headers, body]) => {
    const { url, requests } = await serve((_, response) => response.writeHead(200, headers).end(body))
    await readFar(url)
    expect(requests.length).toBe(1)
    await expect(readFar(url, { maxDownloadBytes: 150_000 })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    })
  },
)

it('asks for the whole file where ranges are of its compressed form', async () => {
  const [body, headers] = [gzipSync(content), { 'content-encoding': 'gzip' }]
  const { url } = await serve((request, response) =>
    request.headers.range
      ? serveRange(request, response, { body, headers })
      : response.writeHead(200, headers).end(body),
  )
  await readFar(url)
})

it('retries after a passing failure, silence or a reset, and resumes a cut body', async () => {
  const { url, ranges } = await serve((request, response, count) => {
    if (count === 1) response.writeHead(503).end()
    else if (count === 3) serveRange(request, response, { cut: 400 })
    else if (count === 4) response.destroy()
    else if (count !== 5) serveRange(request, response)
  })
  await readFar(url, { timeoutMs: 1500 })
  expect(ranges().slice(2)).toEqual(['bytes=100000-100999', ...Array(3).fill('bytes=100400-100999')])
})

it.for([
  [404, 1],
  [500, 2],
])('gives up on %i after %i requests, and keeps the query to itself', async ([status, count]) => {
  const { url, requests } = await serve((_, response) => response.writeHead(status).end())
  const message = `cannot read ${url}: the server answered ${status}`
  await expect(loadFile(`${url}?token=t`, { retries: 1 })).rejects.toMatchObject({
    code: 'HTTP_ERROR',
    message,
  })
  expect(requests.length).toBe(count)
})

it.for([
  ['another ETag', { headers: { etag: '"2"' } }, 'FILE_CHANGED'],
  ['another date', { headers: { 'last-modified': 'Tue, 02 Jan 2024 00:00:00 GMT' } }, 'FILE_CHANGED'],
  ['another size', { body: content.subarray(1) }, 'FILE_CHANGED'],
  ['a file that ends sooner', { body: content.subarray(0, 9) }, 'FILE_CHANGED'],
  ['another range', { headers: { 'content-range': 'bytes 0-999/200000' } }, 'BAD_RESPONSE'],
  [
    'a body longer than its range',
    { headers: { 'content-range': 'bytes 100000-100009/200000' } },
    'BAD_RESPONSE',
  ],
])('refuses %s', async ([, later, code]) => {
  const headers = { etag: '"1"', 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' }
  const { url } = await serve((request, response, count) =>
    serveRange(request, response, count > 1 ? later : { headers }),
  )
  await expect(readFar(url)).rejects.toMatchObject({ code })
})

it('calls an empty file empty', async () => {
  const { url } = await serve((request, response) => serveRange(request, response, { body: Buffer.alloc(0) }))
  await expect(loadFile(url)).rejects.toThrow(/it is empty/)
})

it('remembers a redirect until it expires, and keeps the token and the siblings at home', async () => {
  const store = await serve((request, response, count) =>
    count === 3 ? response.writeHead(403).end() : serveRange(request, response),
  )
  const hub = await serve((_, response) => response.writeHead(302, { location: store.url }).end())
  const source = await readFar(hub.url, { headers: { authorization: 'Bearer t' } })
  expect(hub.requests.length).toBe(1)
  await source.read(FAR, 1)
  await source.sibling('%2e%2e/a b#.bin')
  expect(hub.requests.map(({ url }) => url)).toEqual([
    '/models/file',
    '/models/file',
    '/models/%252e%252e/a%20b%23.bin',
  ])
  expect(hub.requests.every(({ headers }) => headers.authorization)).toBe(true)
  expect(store.requests.some(({ headers }) => headers.authorization)).toBe(false)
  await expect(source.sibling(store.url)).rejects.toMatchObject({ code: 'UNSAFE_PATH' })
})

it('has six requests under way at most, and frees the places of aborted ones', async () => {
  const held = []
  let holding = false
  const { url } = await serve((request, response) =>
    holding ? held.push(response) : serveRange(request, response),
  )
  const source = await openRangeSource(url)
  holding = true
  const controller = new AbortController()
  const reads = Promise.allSettled(Array.from({ length: 9 }, () => source.read(FAR, 1, controller)))
  await expect.poll(() => held.length, { timeout: 10_000 }).toBe(6)
  holding = false
  controller.abort()
  expect((await reads).map(({ reason }) => reason.code)).toEqual(Array(9).fill('ABORTED'))
  expect(await Promise.all(Array.from({ length: 20 }, () => source.read(FAR, 1)))).toHaveLength(20)
})
