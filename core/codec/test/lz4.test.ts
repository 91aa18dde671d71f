import fc from 'fast-check'
import { expect, it } from 'vitest'
import { TensoError } from '../dist/errors.js'
import { compressFrame, frameBound, inflateFrame } from '../dist/lz4/frame.js'

/** Runs of repeated patterns, so that there are literals and matches of every length. */
const compressible = fc
  .array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }), fc.nat(600)), {
    maxLength: 6,
  })
  .map((runs) =>
    Uint8Array.from(
      runs.flatMap(([pattern, length]) => Array.from({ length }, (_, i) => pattern[i % pattern.length])),
    ),
  )

const inflate = (frame: Uint8Array, length: number) => inflateFrame(frame, 0, frame.length, length)

it('restores what it compressed, within its bound', () => {
  fc.assert(
    fc.property(compressible, (bytes) => {
      const frame = compressFrame(bytes)
      const { data, end } = inflate(frame, bytes.length)
      expect([data.join(), end]).toEqual([bytes.join(), frame.length])
      expect(frame.length).toBeLessThanOrEqual(frameBound(bytes.length))
    }),
    { seed: 4, numRuns: 400 },
  )
})

it('refuses more or fewer bytes than were declared, and a size that no frame so short can have', () => {
  const frame = compressFrame(new Uint8Array(1000))
  expect(frame.length).toBeLessThan(40)
  expect(() => inflate(frame, 999)).toThrow(/more bytes than/)
  expect(() => inflate(frame, 1001)).toThrow(/holds 1000 bytes/)
  expect(() => inflate(frame, 2 ** 40)).toThrow(/cannot hold/)
  expect(() => inflate(frame.subarray(0, -4), 1000)).toThrow(expect.objectContaining({ code: 'TRUNCATED' }))
})

it('meets any damaged byte with the declared length or a TensoError', () => {
  fc.assert(
    fc.property(compressible, fc.nat(), fc.nat(255), (bytes, position, byte) => {
      const frame = compressFrame(bytes)
      frame[position % frame.length] = byte
      let outcome: unknown
      try {
        outcome = inflate(frame, bytes.length).data.length
      } catch (error) {
        outcome = error
      }
      return outcome === bytes.length || outcome instanceof TensoError
    }),
    { seed: 5, numRuns: 1500 },
  )
})
