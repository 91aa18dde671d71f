import { dumps, isAligned, loads, tensor } from 'tenso-js'
import { readTenso, tensoErrorResponse } from 'tenso-js/http'
import { describe, expect, it, vi } from 'vitest'

const value = tensor(
  Float32Array.from({ length: 10_000 }, (_, i) => i),
  [100, 100],
)
const packet = dumps(value, { checkIntegrity: true })

const post = (body, headers = {}) =>
  new Request('http://127.0.0.1/', { method: 'POST', body, headers, duplex: 'half' })

/** Gives the chunks on demand, then stalls. */
function stalling(chunks, cancel?) {
  const pull = (controller) => void (chunks.length > 0 && controller.enqueue(chunks.shift()))
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}

async function answer(request, options?) {
  const response = await readTenso(request, options).catch(tensoErrorResponse)
  return { status: response.status, ...(await response.json()) }
}

describe('readTenso', () => {
  it('aligns every body, however the bytes arrive', async () => {
    const bytes = dumps({ a: value, odd: value })
    const chunks = []
    for (let at = 0; at < bytes.length; at += 997) chunks.push(bytes.slice(at, at + 997))
    const bundle = await readTenso(post(ReadableStream.from(chunks)))
    expect(bundle).toEqual({ a: value, odd: value })
    expect([isAligned(bundle.a.data), isAligned(bundle.odd.data)]).toEqual([true, true])
  })

  it('ignores trailing bytes, as Python does, up to maxBytes', async () => {
    const padded = () => post(Buffer.concat([packet, Buffer.alloc(5000)]))
    expect(await readTenso(padded())).toEqual(value)
    const late = post(stalling([packet, new Uint8Array(5000)]))
    expect(await answer(late, { maxBytes: packet.length })).toMatchObject({ status: 413 })
  })

  it.for([
    ['no body', null, 'TRUNCATED'],
    ['an empty body', new Uint8Array(), 'TRUNCATED'],
    ['half a packet', packet.subarray(0, 500), 'TRUNCATED'],
    ['JSON', Buffer.from('{"data":[1,2,3,4]}'), 'BAD_MAGIC'],
    ['a changed byte', packet.with(100, 255), 'INTEGRITY_FAILED'],
  ])('answers 422 to %s', async ([, body, code]) => {
    const detail = expect.stringMatching(/^Invalid Tenso packet: /)
    expect(await answer(post(body))).toEqual({ status: 422, detail, code })
  })

  it('answers 413 to an announced length without reading', async () => {
    const request = post(stalling([packet]), { 'content-length': String(2 ** 28 + 1) })
    expect(await answer(request)).toMatchObject({ status: 413, code: 'LIMIT_EXCEEDED' })
    expect(request.bodyUsed).toBe(false)
  })

  it.for([false, true])('answers 413 from the header alone (compressed: %s)', async (compress) => {
    const head = dumps(new Uint8Array(2 ** 22), { compress }).subarray(0, 64)
    expect(await answer(post(stalling([head])), { maxBytes: 2 ** 20 })).toMatchObject({ status: 413 })
  })

  it('answers 408 to a stalled upload', async () => {
    const request = post(stalling([packet.subarray(0, 100)]))
    expect(await answer(request, { idleTimeoutMs: 20 })).toMatchObject({ status: 408, code: 'TIMEOUT' })
  })

  it('answers 400 to another type', async () => {
    expect(await answer(post(packet, { 'content-type': 'text/plain' }))).toMatchObject({
      status: 400,
      detail: 'Expected application/octet-stream content type.',
    })
  })

  it.for([
    ['its own bad packet', async () => loads(new Uint8Array(64))],
    ["another server's bad reply", () => readTenso(new Response('not a packet'))],
    ['a bad option', () => readTenso(post(packet), { maxBytes: Number.NaN })],
  ])("answers a bare 500 to a handler's failure on %s", async ([, fail]) => {
    const response = await fail().catch(tensoErrorResponse)
    expect([response.status, await response.text()]).toEqual([500, 'Internal Server Error'])
  })

  it('cancels a response that it gives up', async () => {
    const cancel = vi.fn()
    const reading = readTenso(new Response(stalling([], cancel)), { signal: AbortSignal.timeout(10) })
    await expect(reading).rejects.toMatchObject({ code: 'ABORTED' })
    expect(cancel).toHaveBeenCalledOnce()
  })

  it('reads only the start of an endless error page', async () => {
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(Buffer.alloc(999, 'x')) })
    const error = await readTenso(new Response(endless, { status: 502 })).catch((error) => error)
    expect([error.name, error.status, error.detail.length]).toEqual(['TensoHttpError', 502, 65_536])
  })

  it('says when the body has been used', async () => {
    const request = post(packet)
    await readTenso(request)
    await expect(readTenso(request)).rejects.toThrow(/read already/)
  })
})
