import { dumps, loads, Registry, StringTensor, tensor } from 'tenso-js'
import { tensoResponse } from 'tenso-js/http'
import { describe, expect, it, vi } from 'vitest'

const small = tensor(Float32Array.of(1, 2, 3, 4, 5, 6), [2, 3])

describe('tensoResponse', () => {
  it("streams views of the value's memory, and leaves it attached", async () => {
    const data = new Float32Array(2 ** 20).fill(7)
    const response = tensoResponse({ data, small }, { checkIntegrity: true })
    const chunks = []
    for await (const chunk of response.body) chunks.push(chunk)
    const shared = chunks.filter((chunk) => chunk.buffer === data.buffer)
    expect(Buffer.concat(shared).length).toBe(4 * 2 ** 20)
    const packet = dumps({ data, small }, { checkIntegrity: true })
    expect(Buffer.concat(chunks).equals(packet)).toBe(true)
    expect(response.headers.get('content-length')).toBe(String(packet.length))
  })

  it.for([
    [small, '(2, 3)', 'float32'],
    [new Int16Array(3), '(3,)', 'int16'],
    [tensor(Float64Array.of(1), []), '()', 'float64'],
    [{ data: small.data, shape: [3, 2], stride: [1, 3] }, '(3, 2)', 'float32'],
    [new StringTensor(['a']), '(1,)', null],
    [{ shape: small, dtype: small }, null, null],
  ])('describes value %#', ([value, shape, dtype]) => {
    const { headers } = tensoResponse(value)
    expect([headers.get('x-tenso-shape'), headers.get('x-tenso-dtype')]).toEqual([shape, dtype])
  })

  it.for([
    ['out 1.tenso', 'filename="out 1.tenso"'],
    ['a"; b="\\', `filename="a_; b=__"; filename*=UTF-8''a%22%3B%20b%3D%22%5C`],
    ['a\r\nX: 1', `filename="a__X: 1"; filename*=UTF-8''a%0D%0AX%3A%201`],
    ["é😀'%", `filename="__'_"; filename*=UTF-8''%C3%A9%F0%9F%98%80%27%25`],
    ['\ud800', `filename="_"; filename*=UTF-8''%EF%BF%BD`],
  ])('keeps file name %# as text', ([filename, expected]) => {
    expect(tensoResponse(small, { filename }).headers.get('content-disposition')).toBe(
      `attachment; ${expected}`,
    )
  })

  it('refuses a value before any status is out', () => {
    expect(() => tensoResponse({ text: 'no' })).toThrow(/value\.text/)
  })

  describe('with an adapter', () => {
    class Foreign {}
    function adapting(toTenso) {
      const registry = new Registry()
      registry.register({
        name: 'foreign',
        matches: (x) => x instanceof Foreign,
        toTenso,
        fromTenso: () => 0,
      })
      return { registry }
    }

    it.for([false, true])('converts once (asynchronously: %s)', async (waits) => {
      const toTenso = vi.fn(() => (waits ? Promise.resolve(small) : small))
      const result = tensoResponse(new Foreign(), adapting(toTenso))
      expect(result instanceof Promise).toBe(waits)
      const response = await result
      expect(response.headers.get('x-tenso-shape')).toBe('(2, 3)')
      expect(loads(await response.arrayBuffer())).toEqual(small)
      expect(toTenso).toHaveBeenCalledOnce()
    })

    it('rejects if it fails', async () => {
      const failing = adapting(() => Promise.reject(new Error('device lost')))
      await expect(tensoResponse({ x: new Foreign() }, failing)).rejects.toThrow(/value\.x: device lost/)
    })
  })
})
