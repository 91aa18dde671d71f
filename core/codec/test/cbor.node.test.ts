import { CborFloat, decodeCbor, encodeCbor, loadDigest } from '@tenso/codec/storage'
import { expect, it } from 'vitest'

const decode = (hex: string, options = {}) => decodeCbor(Buffer.from(hex, 'hex'), 'it', options)
const encode = (value: unknown) => Buffer.from(encodeCbor(value, 'it')).toString('hex')

it.each([
  [1, '01'],
  [new CborFloat(1), 'f93c00'],
  [new CborFloat(-0), 'f98000'],
  [new CborFloat(100_000), 'fa47c35000'],
  [3 * 2 ** -24, 'f90003'],
  [1.1, 'fb3ff199999999999a'],
  [Number.NaN, 'f97e00'],
  [-Infinity, 'f9fc00'],
  [2n ** 64n - 1n, '1bffffffffffffffff'],
  [{ aa: 1, b: [] }, 'a261628062616101'],
])('writes and reads %o in its shortest form', (value, hex) => {
  expect(encode(value)).toBe(hex)
  expect(decode(hex, { canonical: true, keepFloats: true })).toEqual(value)
})

it.each(['fa3f800000', 'f97e01', '1801', '9f01ff', 'a2616201616101'])('takes %s unless canonical', (hex) => {
  expect(decode(hex)).toBeDefined()
  expect(() => decode(hex, { canonical: true })).toThrow(/not deterministic/)
})

it.each(['', 'ff', 'c101', '0101', '61ff', 'a2616101616102', '9b0000ffffffffffff', '81'.repeat(99)])(
  'refuses "%s"',
  (hex) => {
    expect(() => decode(hex)).toThrow(expect.objectContaining({ name: 'TensoError' }))
  },
)

it('has the published check value of crc32c', async () => {
  expect((await loadDigest('crc32c'))(Buffer.from('123456789'))).toBe('e3069283')
})
