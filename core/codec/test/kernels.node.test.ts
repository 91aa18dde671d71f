import fc from 'fast-check'
import { expect, test } from 'vitest'
import { type Addon, addon, type Kernels } from '#native'
import { portableKernels } from '../dist/kernels/index.js'

const native = addon()
const nativeTest = test.skipIf(!native)
const SEEDED = { seed: 20, numRuns: 1000 }
const GUARD = 9

/** A view off any vector boundary, between guards that a stray write would change. */
function inset<A extends Float32Array | Uint16Array | Uint8Array>(
  array: new (n: number) => A,
  length: number,
) {
  return new array(length + 2 * GUARD).fill(0xaa).subarray(GUARD, GUARD + length) as A
}

/** Runs `action` on JavaScript, scalar C++ and SIMD, and compares the whole buffers of its results. */
function expectSameBits(action: (kernels: Kernels) => ArrayBufferView[]) {
  const [portable, ...others] = [portableKernels, native?.scalarKernels, native?.kernels].map((kernels) =>
    Buffer.concat(action(kernels as Kernels).map((view) => new Uint8Array(view.buffer))),
  )
  expect(others.map((bytes) => bytes.equals(portable))).toEqual([true, true])
}

const length = (max: number) => fc.integer({ min: 1, max })
const layout = fc.oneof(
  fc
    .tuple(length(5), length(20), length(40))
    .map(([outer, count, run]) => ({ size: outer * count * run, run, count })),
  fc
    .tuple(length(20), length(900), length(3))
    .map(([outer, count, run]) => ({ size: outer * count * run, run, count })),
  fc
    .tuple(length(3), length(3), length(5000))
    .map(([outer, count, run]) => ({ size: outer * count * run, run, count })),
  fc
    .tuple(length(20_000), fc.oneof(length(70), length(9000)))
    .map(([size, run]) => ({ size, run, count: Math.ceil(size / run) })),
)
const finite = fc.float({ noNaN: true, noDefaultInfinity: true })
const palette = fc.oneof(
  ...[
    finite,
    fc.integer({ min: -256, max: 510 }).map((n) => n / 2),
    fc.integer({ min: -300, max: 300 }).map((n) => n * 2 ** -149),
    fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 999),
    fc.constantFrom(0, -0, 15, 7.5),
  ].map((value) => fc.array(value, { minLength: 1, maxLength: 61, size: 'max' })),
)
const levels = fc.tuple(fc.constantFrom(4 as const, 8 as const), fc.boolean())

function arrays({ size, count }: { size: number; count: number }, bits: number, source: number[] = [0]) {
  const values = inset(Float32Array, size)
  for (let i = 0; i < size; i++) values[i] = source[(Math.imul(i, 0x9e3779b1) >>> 8) % source.length]
  const data = inset(Uint8Array, Math.ceil((size * bits) / 8))
  return [values, data, inset(Float32Array, count), inset(Float32Array, count)] as const
}

nativeTest('quantize and dequantize give the same bits everywhere', () => {
  const property = fc.property(layout, palette, levels, (blocks, source, [bits, signed]) =>
    expectSameBits((kernels) => {
      const all = arrays(blocks, bits, source)
      expect(kernels.quantize(...all, blocks.run, bits, signed)).toBe(true)
      kernels.dequantize(...all, blocks.run, bits, signed)
      return [...all]
    }),
  )
  fc.assert(property, SEEDED)
})

// Long enough to be shared among cores, and odd, so that the last share and the last byte are short.
const LARGE = 3 * 7 * 100_003

nativeTest.for([
  { name: 'one block', run: LARGE, count: 1, bits: 8 },
  { name: 'short groups', run: 33, count: Math.ceil(LARGE / 33), bits: 4 },
  { name: 'long groups', run: 300_009, count: 7, bits: 4 },
  { name: 'columns', run: 1, count: 21, bits: 4 },
  { name: 'recurring runs', run: 100_003, count: 3, bits: 8 },
] as const)('a large input in $name gives the same bits on several cores', ({ run, count, bits }) => {
  const source = Array.from({ length: 61 }, (_, i) => Math.sin(i))
  expectSameBits((kernels) => {
    const [values, ...outputs] = arrays({ size: LARGE, count }, bits, source)
    values[LARGE >> 1] = -3
    values[LARGE - 1] = Number.NaN
    expect(kernels.quantize(values, ...outputs, run, bits, true)).toBe(false)
    values[LARGE - 1] = 5
    expect(kernels.quantize(values, ...outputs, run, bits, true)).toBe(true)
    return outputs
  })
})

nativeTest('dequantize agrees on any scales, NaN and infinities included', () => {
  const odd = fc.constantFrom(0, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY)
  const parameters = fc.array(fc.oneof(finite, odd), { minLength: 7, maxLength: 7 })
  const property = fc.property(layout, parameters, levels, (blocks, source, [bits, signed]) =>
    expectSameBits((kernels) => {
      const [values, data, scales, zeros] = arrays(blocks, bits)
      data.set(data.map((_, i) => i * 37))
      scales.set(scales.map((_, i) => source[i % 7]))
      zeros.set(zeros.map((_, i) => source[(i + 1) % 5]))
      kernels.dequantize(values, data, scales, zeros, blocks.run, bits, signed)
      return [values]
    }),
  )
  fc.assert(property, { ...SEEDED, numRuns: 200 })
})

nativeTest('one value that is not finite is noticed wherever it is', () => {
  const bad = fc.constantFrom(Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY)
  const property = fc.property(layout, bad, fc.nat(), (blocks, value, at) =>
    expectSameBits((kernels) => {
      const all = arrays(blocks, 8)
      all[0][at % blocks.size] = value
      expect(kernels.quantize(...all, blocks.run, 8, true)).toBe(false)
      return []
    }),
  )
  fc.assert(property, SEEDED)
})

nativeTest.each([false, true])('half casts give the same bits everywhere (bfloat16: %s)', (bfloat) => {
  // Under every upper half of a float: each place where a tie can fall, and its two neighbours.
  const lows = [0, 0x1000, 0x2000, 0x3000, 0x4000, 0x8000].flatMap((tie) => [tie - 1, tie, tie + 1])
  const words = new Uint32Array(65536 * lows.length).map((_, i) => (i << 16) + lows[i >> 16])
  const halves = new Uint16Array(65536).map((_, i) => i)
  const ranges = [[0, words.length], ...Array.from({ length: 20 }, (_, n) => [0x7bf7, 0x7bf7 + n])]
  for (const [start, end] of ranges) {
    expectSameBits((kernels) => {
      const floats = new Float32Array(words.buffer).subarray(start, end)
      const source = halves.subarray(start, end)
      const narrowed = inset(Uint16Array, floats.length)
      const widened = inset(Float32Array, source.length)
      kernels.narrow(floats, narrowed, bfloat)
      kernels.widen(source, widened, bfloat)
      return [narrowed, widened]
    })
  }
})

nativeTest('the addon checks every length', () => {
  const { quantize, dequantize, narrow, widen } = (native as Addon).kernels
  const f = (n: number) => new Float32Array(n)
  const b = (n: number) => new Uint8Array(n)
  const refused = expect.objectContaining({ code: 'INVALID_ARGUMENT' })
  const calls: Parameters<Kernels['quantize']>[] = [
    [f(8), b(7), f(1), f(1), 8, 8, true],
    [f(9), b(4), f(1), f(1), 9, 4, true],
    [f(8), b(8), f(2), f(1), 4, 8, true],
    [f(8), b(8), f(3), f(3), 4, 8, true],
    [f(8), b(8), f(0), f(0), 8, 8, true],
    [f(8), b(8), f(1), f(1), 0, 8, true],
    [f(0), b(0), f(1), f(1), 1, 8, true],
    [f(8), b(8), f(1), f(1), 8, 2 as never, true],
    [b(33).subarray(1) as never, b(8), f(1), f(1), 8, 8, true],
  ]
  for (const call of calls) {
    expect(() => quantize(...call)).toThrow(refused)
    expect(() => dequantize(...call)).toThrow(refused)
  }
  expect(() => narrow(f(8), new Uint16Array(7), false)).toThrow(refused)
  expect(() => widen(new Uint16Array(8), f(7), true)).toThrow(refused)
})
