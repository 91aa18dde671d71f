import { fileURLToPath } from 'node:url'
import { expect, it } from 'vitest'
import { newPage, servePage } from '../../../integration-tests/support/page.js'

it('answers, reads and calls in Chromium', async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(fileURLToPath(new URL('page', import.meta.url))))
  await page.route('**/v1/echo', (route) => route.fulfill({ body: route.request().postDataBuffer() }))
  await page.route('**/v1/busy', (route) => route.fulfill({ status: 503, json: { detail: 'later' } }))
  await page.route('**/v1/silent', () => {})
  const seen = await page.evaluate(async () => {
    const { readTenso, TensoClient, tensoErrorResponse, tensoResponse } = globalThis.tenso
    const data = Float32Array.from({ length: 50_000 }, (_, i) => i % 100)
    const isSame = (value) => value.data.length === 50_000 && value.data.every((x, i) => x === data[i])
    const client = new TensoClient('/v1', { checkIntegrity: true })
    const empty = await readTenso(new Request('/', { method: 'POST' })).catch(tensoErrorResponse)
    return {
      read: isSame(await readTenso(tensoResponse(data, { checkIntegrity: true }))),
      buffered: isSame(globalThis.tenso.loads(await tensoResponse(data).arrayBuffer())),
      called: isSame(await client.predict('/echo', data, { compress: true })),
      busy: await client.predict('/busy', data).catch(({ status, detail }) => [status, detail]),
      silent: await new TensoClient('/v1', { timeoutMs: 50 })
        .predict('/silent', data)
        .catch(({ code }) => code),
      empty: empty.status,
    }
  })
  expect(seen).toEqual({
    read: true,
    buffered: true,
    called: true,
    busy: [503, 'later'],
    silent: 'TIMEOUT',
    empty: 422,
  })
})
