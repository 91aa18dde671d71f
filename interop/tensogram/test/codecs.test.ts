import { describe, expect, test } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'
import { blosc2 } from '../dist/codecs/blosc2/index.js'
import { COMPRESSORS } from '../dist/codecs/blosc2/streams.js'
import { writeFrame } from '../dist/codecs/blosc2/write.js'
import { szip } from '../dist/codecs/szip/index.js'
import { zfp } from '../dist/codecs/zfp/index.js'
import { TensogramError } from '../dist/errors.js'
import { type Case, oracleReads, oracleWrites } from './codec-oracle.js'

const CODECS = { szip, blosc2, zfp }
const LENGTHS = [1, 2, 3, 5, 8, 17, 63, 64, 65, 257, 1000, 4099, 9001]

let seed = 1
function random() {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
  return seed / 2 ** 32
}
const below = (limit: number) => Math.floor(random() * limit)
const pick = <T>(choices: T[]) => choices[below(choices.length)]
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i))
const bytesOf = (values: number[]) => new Uint8Array(Float64Array.from(values).buffer)
const same = (found: Uint8Array, expected: Uint8Array, label: unknown) =>
  expect(Buffer.compare(found, expected), JSON.stringify(label)).toBe(0)

/** Stretches of zeros, constants, rare steps, walks, extremes and noise, which call for every kind of block. */
function samples(count: number, width: number, bigEndian = false) {
  const range = 2 ** (8 * width)
  const bytes = Buffer.alloc(count * width)
  for (let i = 0, value = 0; i < count; ) {
    const step = 2 ** below(8 * width)
    const next = pick([
      () => 0,
      () => value,
      () => (random() < 0.1 ? 1 : 0),
      () => value + (random() < 0.1 ? 1 : 0),
      () => value + below(2 * step + 1) - step,
      () => pick([0, 1, range / 2 - 1, range / 2, range - 1]),
      () => below(range),
    ])
    for (const end = Math.min(count, i + 1 + below(pick([20, 300, 3000]))); i < end; i++) {
      value = (next() + range) % range
      bytes[bigEndian ? 'writeUIntBE' : 'writeUIntLE'](value, i * width, width)
    }
  }
  return bytes
}

function contextOf(params: Case['params'], decodedLength: number, elementSize: number, dtype = 'uint8') {
  const packed = params.encoding === 'simple_packing'
  return { params, decodedLength, elementSize, bitsPerSample: 8 * elementSize, packed, dtype }
}

/** A case, with the bytes that its codec sees. Packing is set up to keep whole numbers as they are. */
function integers(count: number, width: number, packed: boolean, keys: Case['params']) {
  const seen = samples(count, width, packed || Boolean(Number(keys.szip_flags) & 4))
  const packing = {
    encoding: 'simple_packing',
    sp_bits_per_value: 8 * width,
    sp_reference_value: 0,
    sp_binary_scale_factor: 0,
    sp_decimal_scale_factor: 0,
  }
  const params = packed ? { ...keys, ...packing } : keys
  const dtype = packed ? 'float64' : `uint${8 * width}`
  const data = packed ? bytesOf(times(count, (i) => seen.readUIntBE(i * width, width))) : seen
  return { dtype, shape: [count], params, data, seen, context: contextOf(params, seen.length, width, dtype) }
}

function szipCase() {
  const width = pick([1, 2, 3, 4])
  const anyBlock = random() < 0.1
  return integers(pick(LENGTHS), width, width === 3 || random() < 0.3, {
    compression: 'szip',
    szip_flags: below(16) | (anyBlock ? 64 : 0),
    szip_block_size: pick(anyBlock ? [2, 10, 22] : [8, 16, 32, 64]),
    szip_rsi: pick([1, 3, 64, 70, 128, 4096]),
  })
}

function blosc2Case(lengths = LENGTHS) {
  const width = pick([1, 2, 3, 4])
  return integers(pick(lengths), width, width === 3, {
    compression: 'blosc2',
    blosc2_codec: pick(['lz4', 'lz4hc', 'blosclz', 'zlib', 'zstd']),
    blosc2_clevel: below(10),
  })
}

function zfpCase() {
  const size = 10 ** pick([0, 0, 3, -8, 300, -280])
  const value = pick<(i: number) => number>([
    (i) => Math.sin(i / 20) + 2,
    () => random() - 0.5 + random() / 2 ** 32,
    () => (random() < 0.8 ? 0 : -1),
    () => (random() - 0.5) * 2 ** -below(20),
  ])
  const params = {
    compression: 'zfp',
    ...pick([
      { zfp_mode: 'fixed_rate', zfp_rate: pick([0.5, 3.25, 4, 5.1, 8, 16, 23.7, 64, 80]) },
      { zfp_mode: 'fixed_precision', zfp_precision: below(70) },
      {
        zfp_mode: 'fixed_accuracy',
        zfp_tolerance: Math.min(1e15, size * pick([1e-20, 1e-9, 1e-3, 0.25, 1, 100])),
      },
    ]),
  }
  const data = bytesOf(times(pick(LENGTHS.slice(0, -2)), (i) => size * value(i)))
  const context = contextOf(params, data.length, 8, 'float64')
  return { dtype: 'float64', shape: [data.length / 8], params, data, seen: data, context }
}

function someRange(length: number) {
  const start = below(length)
  return [start, 1 + below(length - start)] as const
}

describe.each([
  ['szip', () => times(400, szipCase)],
  ['blosc2', () => [...times(150, () => blosc2Case()), ...times(12, () => blosc2Case([150_001, 300_000]))]],
  ['zfp', () => times(400, zfpCase)],
] as const)('%s', (name, makeCases) => {
  const codec = CODECS[name]
  const cases = makeCases()

  test('reads what Python writes, in whole and in ranges', async () => {
    for (const [i, { payload, params, values }] of (await oracleWrites(cases)).entries()) {
      const context = { ...cases[i].context, params: { ...cases[i].params, ...params } }
      const expected = name === 'zfp' ? values : cases[i].seen
      same(codec.decode(payload, context), expected, cases[i].context)
      const [start, length] = someRange(expected.length)
      same(
        codec.decodeRange(payload, context, start, length),
        expected.subarray(start, start + length),
        context,
      )
      if (name === 'zfp') same(zfp.encode(cases[i].data, context).bytes, payload, context)
    }
  })

  test('writes what Python reads, in whole and in ranges', async () => {
    const written = cases.map((item) => {
      const { bytes, params } = codec.encode(item.seen, item.context)
      const context = { ...item.context, params: { ...item.params, ...params } }
      if (name !== 'zfp') same(codec.decode(bytes, context), item.seen, item.context)
      return { ...item, data: bytes, params: context.params, range: [...someRange(item.shape[0])] }
    })
    for (const [i, { values, part }] of (await oracleReads(written)).entries()) {
      const { shape, context } = cases[i]
      const data = name === 'zfp' ? zfp.decode(written[i].data, context) : cases[i].data
      const [start, length] = written[i].range.map((elements) => (elements * data.length) / shape[0])
      same(values, data, context)
      same(part, data.subarray(start, start + length), context)
    }
  })

  test('gives damaged data its declared length or an error of ours', () => {
    let refusals = 0
    for (const { seen, context } of cases.filter((item) => item.seen.length < 5000)) {
      const { bytes } = codec.encode(seen, context)
      for (let round = 0; round < 20; round++) {
        const copy = Uint8Array.from(bytes.subarray(0, round === 0 ? below(bytes.length) : undefined))
        for (let hits = 1 + below(3); hits > 0; hits--)
          copy[below(copy.length)] = pick([0, 255, 128, below(256)])
        let length = seen.length
        try {
          length = codec.decode(copy, context).length
        } catch (error) {
          if (!(error instanceof TensogramError)) throw error
          refusals++
        }
        expect(length).toBe(seen.length)
      }
    }
    expect(refusals).toBeGreaterThan(300)
  })

  test('refuses half a payload, and a length that it cannot hold', () => {
    const { seen, context } = cases.find((item) => item.seen.length > 2000) ?? expect.unreachable()
    const { bytes } = codec.encode(seen, context)
    expect(() => codec.decode(bytes.subarray(0, bytes.length >> 1), context)).toThrow(/damaged/)
    expect(() => codec.decode(bytes, { ...context, decodedLength: 3 * 2 ** 40 })).toThrow(/damaged/)
  })

  test('takes no elements', () => {
    const context = { ...cases[0].context, decodedLength: 0 }
    expect(codec.decode(codec.encode(new Uint8Array(0), context).bytes, context)).toHaveLength(0)
  })
})

describe('szip', () => {
  const keys = { compression: 'szip', szip_flags: 8, szip_block_size: 16, szip_rsi: 8 }

  test('comes within 3% of the size that Python reaches', async () => {
    const cases = [1, 2, 4].map((width) => integers(50_000, width, false, keys))
    for (const [i, { payload }] of (await oracleWrites(cases)).entries()) {
      expect(szip.encode(cases[i].seen, cases[i].context).bytes.length).toBeLessThan(1.03 * payload.length)
    }
  })

  test('reads each interval rightly where libaec lists its start too early', async () => {
    const cases = times(120, () => {
      const shape = { szip_flags: pick([0, 8]), szip_block_size: 8, szip_rsi: pick([2, 3, 5, 6, 7, 65, 66]) }
      return integers(4000, pick([1, 2, 4]), false, { ...keys, ...shape })
    })
    for (const [i, { payload, params }] of (await oracleWrites(cases)).entries()) {
      const { seen, context } = cases[i]
      const step = 8 * Number(params.szip_rsi) * context.elementSize
      const parts = times(Math.ceil(seen.length / step), (at) =>
        szip.decodeRange(payload, { ...context, params }, at * step, Math.min(step, seen.length - at * step)),
      )
      same(Buffer.concat(parts), seen, context)
    }
  })

  test('pads intervals as Python reads them', async () => {
    const item = integers(3000, 2, false, { ...keys, szip_flags: 40 })
    const { bytes } = szip.encode(item.seen, item.context)
    same((await oracleReads([{ ...item, data: bytes }]))[0].values, item.seen, 'theirs')
    same(szip.decode(bytes, item.context), item.seen, 'ours')
  })

  test('reads a stream that has the padding flag and no padding, as libaec writes it', async () => {
    const item = integers(3000, 2, false, keys)
    const [{ payload, params }] = await oracleWrites([item])
    same(
      szip.decode(payload, { ...item.context, params: { ...params, szip_flags: 40 } }),
      item.seen,
      'unpadded',
    )
  })

  test('reads a range without offsets, and notices wrong ones', () => {
    const { seen, context } = integers(3000, 2, false, keys)
    const { bytes, params } = szip.encode(seen, context)
    same(szip.decodeRange(bytes, context, 1000, 50), seen.subarray(1000, 1050), 'no offsets')
    for (const offsets of [(params.szip_block_offsets as number[]).slice(0, 2), times(24, (i) => i)]) {
      const wrong = { ...context, params: { ...keys, szip_block_offsets: offsets } }
      expect(() => szip.decodeRange(bytes, wrong, 1000, 50)).toThrow(/damaged/)
    }
  })

  test.each([0, 4, 12, 20, 64])('refuses samples of %i bits', (bitsPerSample) => {
    const context = { ...contextOf(keys, 24, 1), bitsPerSample }
    expect(() => szip.encode(new Uint8Array(24), context)).toThrow(/8, 16, 24 or 32 bits/)
    expect(() => szip.decode(new Uint8Array(24), context)).toThrow(/8, 16, 24 or 32 bits/)
  })
})

describe('blosc2', () => {
  test("reads the library's frames of many chunks, bit shuffles and special chunks", async () => {
    const script = `
import blosc2, json, numpy as np
rng, frames = np.random.default_rng(1), []
for codec in ("BLOSCLZ", "LZ4", "ZLIB", "ZSTD"):
    for shuffle in ("NOFILTER", "SHUFFLE", "BITSHUFFLE"):
        for size in (1, 4, 8):
            data = np.tile(rng.integers(0, 9, 9001), 3).astype(f"u{size}")
            data[:12000] *= size == 1
            cparams = dict(codec=blosc2.Codec[codec], filters=[blosc2.Filter[shuffle]], filters_meta=[0], typesize=size)
            frames.append(blosc2.SChunk(chunksize=20_008 if size == 1 else 10_008, data=data, cparams=cparams))
for kind, value in (("ZERO", None), ("NAN", None), ("VALUE", np.float64(2.5))):
    frames.append(blosc2.SChunk(chunksize=800, cparams=dict(typesize=8)))
    frames[-1].fill_special(300, blosc2.SpecialValue[kind], value)
whole = lambda frame: b"".join(frame.decompress_chunk(i) for i in range(frame.nchunks))
print(json.dumps([[frame.to_cframe().hex(), whole(frame).hex()] for frame in frames]))`
    const frames: string[][] = JSON.parse(await python(script))
    expect(frames).toHaveLength(39)
    for (const [i, pair] of frames.entries()) {
      const [frame, data] = pair.map((text) => Buffer.from(text, 'hex'))
      const context = contextOf({}, data.length, 1)
      same(blosc2.decode(frame, context), data, i)
      const [start, length] = someRange(data.length)
      same(blosc2.decodeRange(frame, context, start, length), data.subarray(start, start + length), i)
    }
  })

  test('writes several chunks as Python reads them', async () => {
    const item = integers(9001, 4, false, { compression: 'blosc2' })
    const data = writeFrame(item.seen, {
      compressor: COMPRESSORS.lz4,
      level: 5,
      typeSize: 4,
      chunkBytes: 5002,
    })
    const [{ values, part }] = await oracleReads([{ ...item, data, range: [1000, 3000] }])
    same(values, item.seen, 'whole')
    same(part, item.seen.subarray(4000, 16_000), 'range')
  })
})

describe('zfp', () => {
  const params = { zfp_mode: 'fixed_precision', zfp_precision: 64 }
  const context = contextOf(params, 32, 8, 'float64')

  test.each([Number.NaN, Infinity, -Infinity])('refuses %f', (value) => {
    expect(() => zfp.encode(bytesOf([1, 2, value, 4]), context)).toThrow(/finite values, and element 2/)
  })

  test('refuses other dtypes', () => {
    expect(() => zfp.encode(new Uint8Array(32), { ...context, dtype: 'float32' })).toThrow(/only float64/)
  })

  test('keeps values so small that the zfp library overflows on them', () => {
    const data = bytesOf([1e-300, -2e-300, 3e-300, 4e-300])
    same(zfp.decode(zfp.encode(data, context).bytes, context), data, 'tiny')
  })

  test('takes and gives big-endian values', () => {
    const data = bytesOf([1, -2, 3.5, 4])
    const big = { ...context, params: { ...params, byte_order: 'big' } }
    const { bytes } = zfp.encode(Buffer.from(data).swap64(), big)
    same(bytes, zfp.encode(data, context).bytes, 'payload')
    same(zfp.decode(bytes, big), Buffer.from(data).swap64(), 'values')
  })
})
