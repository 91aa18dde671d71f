import { loadZstd, TensoError } from '@tenso/codec'
import fc from 'fast-check'
import { expect, test } from 'vitest'

const zstd = await loadZstd()
const sample = Uint8Array.from({ length: 300_000 }, (_, i) => ((i * i) % 251) >> (i % 3))
const refusal = (code: string) => expect.objectContaining({ code })
const same = (a: Uint8Array, b: Uint8Array) => a.length === b.length && a.every((byte, i) => byte === b[i])

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd]
/** A frame that does not state its size: one block of five sevens. */
const UNSIZED = [...MAGIC, 0, 0, (5 << 3) | 3, 0, 0, 7]
const SKIPPABLE = [0x5e, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 9, 9]

test.each([-5, 1, 3, 19])('level %i shrinks data and gives it back', (level) => {
  const frame = zstd.compress(sample, level)
  expect(frame.length).toBeLessThan(sample.length / 10)
  expect(same(zstd.decompress(frame, { size: sample.length }), sample)).toBe(true)
})

test('any bytes come back, none included', () => {
  const comesBack = (bytes: Uint8Array) =>
    same(zstd.decompress(zstd.compress(bytes), { maxBytes: bytes.length }), bytes)
  expect(comesBack(new Uint8Array(0))).toBe(true)
  fc.assert(fc.property(fc.uint8Array({ maxLength: 700, size: 'max' }), comesBack), { seed: 1 })
})

test('frames are joined, whether they state their size or not, and skippable ones are passed over', () => {
  const bytes = Uint8Array.of(...zstd.compress(Uint8Array.of(1, 2)), ...SKIPPABLE, ...UNSIZED)
  expect([...zstd.decompress(bytes, { size: 7 })]).toEqual([1, 2, 7, 7, 7, 7, 7])
})

test('a size other than the expected one is refused', () => {
  const frame = zstd.compress(sample)
  for (const size of [sample.length - 1, sample.length + 1, 2 ** 40]) {
    expect(() => zstd.decompress(frame, { size })).toThrow(refusal('CORRUPT_COMPRESSION'))
  }
  expect(() => zstd.decompress(frame, { maxBytes: 1000 })).toThrow(refusal('LIMIT_EXCEEDED'))
  const boastful = Uint8Array.of(...MAGIC, 0xa0, 0, 0, 0, 0x70, 9, 0, 0, 1)
  expect(() => zstd.decompress(boastful, { maxBytes: Infinity })).toThrow(/cannot hold the 1879048192 bytes/)
})

test('bad arguments are refused', () => {
  for (const level of [23, 1.5, Number.NaN]) {
    expect(() => zstd.compress(sample, level)).toThrow(refusal('INVALID_ARGUMENT'))
  }
  expect(() => zstd.decompress(sample, { maxBytes: Number.NaN })).toThrow(refusal('INVALID_ARGUMENT'))
})

test('every cut is TRUNCATED, and damage gives a TensoError or the declared size', () => {
  const size = 2000
  const frame = zstd.compress(sample.subarray(0, size))
  for (let at = 0; at < frame.length; at++) {
    expect(() => zstd.decompress(frame.subarray(0, at), { size })).toThrow(refusal('TRUNCATED'))
    let outcome: unknown
    try {
      outcome = zstd.decompress(frame.with(at, frame[at] ^ 0x55), { size }).length
    } catch (error) {
      outcome = error
    }
    if (outcome !== size) expect(outcome).toBeInstanceOf(TensoError)
  }
  expect(same(zstd.decompress(frame, { size }), sample.subarray(0, size))).toBe(true)
})
