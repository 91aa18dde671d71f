import { dumps, iterDumps, loads, type Tensor, tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { codeOf, seeded } from './support.js'

const data = Int16Array.from({ length: 2000 }, (_, i) => i)

test('any view is written in row-major order', () => {
  const random = seeded(1)
  for (let round = 0; round < 300; round++) {
    const shape = Array.from({ length: random(4) }, () => (random(8) ? random(5) : 40))
    const stride = shape.map(() => (random(3) ? random(15) - 7 : 1))
    const places = shape.reduce(
      (starts, length, axis) =>
        starts.flatMap((start) => Array.from({ length }, (_, i) => start + i * stride[axis])),
      [1000],
    )
    for (const source of [data, BigInt64Array.from(data, BigInt)]) {
      const back = loads(dumps({ data: source, shape, stride, offset: 1000 })) as Tensor
      expect([back.shape, [...back.data].join()]).toEqual([shape, places.join()])
    }
  }
})

test('a contiguous view is not copied, and strict refuses any other', () => {
  class View {
    data = data
    shape = [2, 1, 3]
    offset = 4
    get stride() {
      return [3, 99, 1]
    }
  }
  const [, body] = iterDumps(new View(), { strict: true })
  expect(body.buffer).toBe(data.buffer)
  expect([body.byteOffset, body.length]).toEqual([8, 12])
  const transposed = { data, shape: [3, 2], stride: [1, 3] }
  expect(loads(dumps({ t: transposed }))).toEqual({ t: tensor(Int16Array.of(0, 3, 1, 4, 2, 5), [3, 2]) })
  expect(codeOf(() => dumps({ t: transposed }, { strict: true }))).toBe('NOT_CONTIGUOUS')
})

test('the bits of a NaN are kept', () => {
  const bits = Uint32Array.of(0x7f800001, 0xffc12345)
  const back = loads(
    dumps({ data: new Float32Array(bits.buffer), shape: [2], stride: [-1], offset: 1 }),
  ) as Tensor
  expect(new Uint32Array(back.data.slice().buffer)).toEqual(bits.toReversed())
})

test('a view that leaves its data, or stands for too much, is refused', () => {
  for (const view of [
    { stride: [-1] },
    { stride: [1], offset: 1999 },
    { stride: [0.5] },
    { stride: [1, 1] },
  ]) {
    expect(codeOf(() => dumps({ data, shape: [2], ...view }))).toBe('INVALID_SHAPE')
  }
  expect(() => dumps({ data, shape: [1e6, 1e6], stride: [0, 0] })).toThrow('raise maxElements')
})

test('a bundle with the keys of a view stays a bundle', () => {
  const one = tensor(Int32Array.of(1))
  const bundle = { data: one.data, shape: one.data, stride: one.data }
  expect(loads(dumps(bundle))).toEqual({ data: one, shape: one, stride: one })
})
