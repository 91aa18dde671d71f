import { TensoError } from 'tenso-js'
import { describe, expect, it } from 'vitest'
import { seeded } from '../../../core/codec/test/support.js'
import {
  readPackingParams,
  resolvePackingParams,
  simplePackingComputeParams,
  unpack,
} from '../dist/codecs/packing.js'
import { readShuffleSize, unshuffle } from '../dist/codecs/shuffle.js'
import { substituteNonFinite } from '../dist/masks/non-finite.js'
import { decodeRle, encodeRle } from '../dist/masks/rle.js'
import { decodeRoaring, encodeRoaring } from '../dist/masks/roaring.js'

describe('packing and shuffling', () => {
  const params = simplePackingComputeParams([250, 300], 12)

  it('fits the parameters to the values', () => {
    expect(Object.values(params)).toEqual([250, -6, 0, 12])
    expect(Object.values(simplePackingComputeParams([0, 200], 8))).toEqual([0, 0, 0, 8])
    expect(Object.values(simplePackingComputeParams([], 8))).toEqual([0, 0, 0, 8])
  })

  it.each([
    [/values\[1] must be finite/, () => simplePackingComputeParams([1, Number.NaN], 8)],
    [/bitsPerValue is 65/, () => simplePackingComputeParams([1], 65)],
    [/cannot span/, () => simplePackingComputeParams([-1e308, 1e308], 8)],
    [/set sp_decimal/, () => resolvePackingParams({ sp_bits_per_value: 8 }, Float64Array.of(0, 1e-100))],
    [/give both/, () => resolvePackingParams({ sp_reference_value: 1 }, Float64Array.of(1))],
    [/sp_reference_value is NaN/, () => readPackingParams({ ...params, sp_reference_value: Number.NaN })],
    [/overflow/, () => readPackingParams({ ...params, sp_binary_scale_factor: 1024 })],
    [/only 2 are there/, () => unpack(new Uint8Array(2), params, 2 ** 40)],
    [/positive integer/, () => readShuffleSize({ shuffle_element_size: 0 })],
    [/does not divide/, () => unshuffle(new Uint8Array(7), 2)],
  ])('refuses with %s', (message, run) => {
    expect(run).toThrow(message)
  })
})

describe('the search for values that are not finite', () => {
  it('hands finite data back without a copy', () => {
    const bytes = new Uint8Array(Float32Array.of(3.4e38, -3.4e38, 1e-45).buffer)
    expect(substituteNonFinite(bytes, 'float32', true, {}).bytes).toBe(bytes)
  })

  it.each([0, 1, 2])('finds one at any index, at byte offset %i', (offset) => {
    for (let index = 0; index < 11; index++) {
      const bytes = new Uint8Array(offset + 88).subarray(offset)
      new DataView(bytes.buffer, offset).setFloat64(8 * index, -Infinity, true)
      const run = () => substituteNonFinite(bytes, 'float64', true, { allowNan: true })
      expect(run).toThrow(new RegExp(`-Inf at element ${index} .*allowInf`))
    }
  })
})

describe.each([
  ['rle', encodeRle, decodeRle],
  ['roaring', encodeRoaring, decodeRoaring],
])('a damaged %s mask', (_, encode, decode) => {
  const random = seeded(5)
  const byteAt = (i) => [random(50) === 0 ? 4 : 0, random(256), i % 900 < 500 ? 255 : 0][i >> 13]
  const mask = Uint8Array.from({ length: 20_300 }, (_, i) => byteAt(i))
  const count = 8 * mask.length
  const bytes = encode(mask, count)

  it('is refused when it is cut short or marks too much', () => {
    expect(Buffer.compare(decode(bytes, count), mask)).toBe(0)
    for (let i = 0; i < 60; i++) {
      expect(() => decode(bytes.subarray(0, i < 30 ? i : random(bytes.length)), count)).toThrow(/damaged/)
    }
    for (const fewer of [0, 1000, 70_000, count - 1]) expect(() => decode(bytes, fewer)).toThrow(/damaged/)
  })

  it('gives a mask of the right length or a TensoError', () => {
    for (let i = 0; i < 300; i++) {
      const damaged = bytes.slice()
      damaged[random(i % 2 ? 40 : bytes.length)] = random(256)
      let length = mask.length
      try {
        length = decode(damaged, count).length
      } catch (error) {
        expect(error).toBeInstanceOf(TensoError)
      }
      expect(length).toBe(mask.length)
    }
  })
})
