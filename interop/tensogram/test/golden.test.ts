// Messages that users have stored must open for ever. The files in golden/ are never written again.
import { readFileSync } from 'node:fs'
import { decode, encode, fromTenso, StreamingEncoder, validate } from 'tenso-js/tensogram'
import { expect, it } from 'vitest'
import { FrameType, readMessage } from '../dist/wire/index.js'

/** Quarters, which the lossy stages below keep exactly. */
const ramp = Float64Array.from({ length: 32 }, (_, i) => 250 + i / 4)
const holes = ramp.with(3, Number.NaN).with(4, Infinity).with(20, -Infinity)
const packing = { encoding: 'simple_packing', sp_bits_per_value: 16 }

const PIPELINES = [
  { byte_order: 'big' },
  packing,
  { ...packing, compression: 'szip', szip_block_size: 8, szip_rsi: 2, szip_flags: 8 },
  { filter: 'shuffle', shuffle_element_size: 8, compression: 'lz4' },
  { compression: 'blosc2' },
  { compression: 'zfp', zfp_mode: 'fixed_rate', zfp_rate: 32 },
] as const

const golden = (name: string) => new Uint8Array(readFileSync(new URL(`golden/${name}`, import.meta.url)))
const valuesOf = (message: Uint8Array) => decode(message, { verifyHash: true }).objects.map((o) => o.data())

/** Metadata holds the time, a UUID and our version, whose length moves the offsets in an index. */
const LASTING: number[] = [
  FrameType.tensor,
  FrameType.preceder,
  FrameType.headerHashes,
  FrameType.footerHashes,
]
const lastingFrames = (message: Uint8Array) =>
  readMessage(message)
    .frames.filter(({ type }) => LASTING.includes(type))
    .map(({ bytes }) => bytes)

function pipelines(): Uint8Array {
  return encode(
    {},
    PIPELINES.map((keys) => fromTenso(ramp, keys)),
  )
}

async function streamed(): Promise<Uint8Array> {
  const encoder = new StreamingEncoder(
    {},
    {
      allowNan: true,
      allowInf: true,
      nanMaskMethod: 'roaring',
      posInfMaskMethod: 'rle',
      negInfMaskMethod: 'none',
      smallMaskThresholdBytes: 0,
    },
  )
  const { descriptor, data } = fromTenso(holes)
  await encoder.writePreceder({ name: '2t' })
  await encoder.writeObject(descriptor, data)
  return encoder.finish()
}

it.each([
  ['pipelines.tgm', pipelines, PIPELINES.map(() => ramp)],
  ['streamed.tgm', streamed, [holes]],
])('%s is still read and written', async (name, write, values) => {
  expect(valuesOf(golden(name))).toEqual(values)
  expect(validate(golden(name), { canonical: true }).issues).toEqual([])
  expect(lastingFrames(await write())).toEqual(lastingFrames(golden(name)))
})

it('zstd.tgm is still read, though another zstd may write other bytes', () => {
  expect(valuesOf(golden('zstd.tgm'))).toEqual([ramp])
})
