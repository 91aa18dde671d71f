import {
  fromMessage,
  type Message,
  type MessageOptions,
  QuantizedTensor,
  Registry,
  StringTensor,
  type Tensor,
  tensor,
  toMessage,
} from 'tenso-js'
import { describe, expect, it } from 'vitest'

function post<T>(value: T, options?: MessageOptions): T {
  const { message, transfer } = toMessage(value, options)
  const arrived = structuredClone(message, { transfer })
  expect(transfer.map((buffer) => buffer.byteLength)).toEqual(transfer.map(() => 0))
  return fromMessage(arrived, options) as T
}

const counting = (length: number) => Float32Array.from({ length }, (_, i) => i)
const failure = (code: string) => expect.objectContaining({ code })

describe.each([false, true])('with move: %s', (move) => {
  it('keeps all that an envelope keeps', () => {
    const make = () => {
      const value = {
        half: tensor(Uint16Array.of(0x3f80), [], 'bfloat16'),
        empty: tensor(new Int8Array(0), [2, 0]),
        large: tensor(counting(20_000), [2, 10_000]),
        words: new StringTensor(['a\0é', '']),
        quantized: QuantizedTensor.quantize(tensor(counting(4)), 'qint8'),
        others: new Map<unknown, unknown>([[1n, new Set([new Date(5), undefined, -0, /a/g])]]),
        bytes: Uint8Array.of(1, 2).buffer,
        self: {},
      }
      return Object.assign(value, { self: value })
    }
    const back = post(make(), { move })
    expect(back).toEqual(make())
    expect(back.self).toBe(back)
    expect(post(7, { move })).toBe(7)
  })

  it('carries tied weights and a slice that overlaps them', () => {
    const data = counting(8)
    const tied = tensor(data, [2, 4])
    const back = post({ slice: tensor(data.subarray(2, 5)), a: tied, b: tied, flat: tensor(data) }, { move })
    expect([back.a.data, back.flat.data]).toEqual([counting(8), counting(8)])
    expect(back.slice.data).toEqual(Float32Array.of(2, 3, 4))
    expect(back.b).toBe(back.a)
    back.a.data[2] = -1
    expect([back.flat.data[2], back.slice.data[0]]).toEqual([-1, move ? -1 : 2])
    expect(data.length).toBe(move ? 0 : 8)
  })

  it("gives a registered value as itself, and leaves the sender's intact", () => {
    class Layer {
      constructor(readonly weights: Tensor) {}
    }
    const registry = new Registry()
    registry.register<Layer, Tensor>({
      name: 'layer',
      matches: (value) => value instanceof Layer,
      toTenso: (layer) => layer.weights,
      fromTenso: (weights) => new Layer(weights),
    })
    const layer = new Layer(tensor(counting(3)))
    expect(post(layer, { move, registry })).toStrictEqual(new Layer(tensor(counting(3))))
    expect(layer.weights.data).toEqual(counting(3))
  })

  it('refuses by path, and gives nothing up', () => {
    const data = counting(2)
    expect(() => toMessage({ data, jobs: [new WeakMap()] }, { move })).toThrow(/value\.jobs\[0] is a WeakMap/)
    expect(data).toEqual(counting(2))
  })
})

it('takes the data as it is at the call, and the receiver views what was transferred', () => {
  const data = counting(20_000)
  const { message, transfer } = toMessage(tensor(data))
  data.fill(0)
  const back = fromMessage(message) as Tensor
  expect(back.data[9]).toBe(9)
  expect(transfer.includes(back.data.buffer as ArrayBuffer)).toBe(true)
  post(back, { move: true })
  expect(back.data.length).toBe(0)
})

it('never gives up part of a buffer, or wasm memory', () => {
  for (const data of [
    counting(4).subarray(1),
    new Float32Array(new WebAssembly.Memory({ initial: 1 }).buffer),
  ]) {
    data[0] = 5
    expect(post(tensor(data), { move: true }).data[0]).toBe(5)
    expect(data[0]).toBe(5)
  }
})

it('refuses what is not a message, or has been sent already', () => {
  const sent = toMessage(tensor(counting(2)))
  for (const wrong of [undefined, null, 'text', {}, sent])
    expect(() => fromMessage(wrong as Message)).toThrow(failure('INVALID_ARGUMENT'))
  expect(() => fromMessage({ ...sent.message, tenso: 2 })).toThrow(failure('UNSUPPORTED_VERSION'))
  expect(() => fromMessage({ ...sent.message, bodies: [] })).toThrow(failure('MALFORMED'))
  structuredClone(sent.message, { transfer: sent.transfer })
  expect(() => fromMessage(sent.message)).toThrow(failure('DETACHED_BUFFER'))
})
