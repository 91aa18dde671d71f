import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { TensoError, tensor } from 'tenso-js'
import * as tg from 'tenso-js/tensogram'
import { describe, expect, it } from 'vitest'
import * as wire from '../dist/wire/index.js'

const { decode, decodeRange, encode, fromTenso, toTenso } = tg
const ramp = Float64Array.from({ length: 300 }, (_, i) => 250 + i / 4)
const write = (data, keys = {}, options = {}) => encode({}, [fromTenso(data, keys)], options)
const read = (bytes, options = {}) => decode(bytes, options).objects[0].data()
const failure = (code) => expect.objectContaining({ code })
const streamed = (...frames) =>
  Buffer.concat([
    wire.writePreamble({ flags: 1, totalLength: 0 }),
    ...wire.planFrame(1, [wire.writeMetadata({})], true).parts,
    ...frames.flatMap(({ parts }) => parts),
    wire.writePostamble({ firstFooterOffset: 0, totalLength: 0 }),
  ])

describe('memory', () => {
  it('gives a plain payload as a view: a write shows in the message, and the hash notices', () => {
    const message = write(ramp)
    const object = decode(message, { verifyHash: true }).objects[0]
    for (const view of [object.data(), toTenso(object).data, decodeRange(message, 0, [[5, 2]]).parts[0]]) {
      expect(view.buffer).toBe(message.buffer)
    }
    object.data()[7] = -1
    expect(read(message)[7]).toBe(-1)
    expect(() => decode(message, { verifyHash: true })).toThrow(tg.HashMismatchError)
  })

  it('copies a misaligned payload, and changes neither the input nor the message for a mask', () => {
    const shifted = Uint8Array.of(0, ...write(ramp)).subarray(1)
    expect(read(shifted)).toEqual(ramp)
    const holes = ramp.with(3, Number.NaN)
    const message = write(holes, {}, { allowNan: true })
    expect([read(message)[3], holes[3]]).toEqual([Number.NaN, Number.NaN])
    expect(read(message, { restoreNonFinite: false, verifyHash: true })[3]).toBe(0)
  })
})

it('reads sz3 through a plug-in, and without one refuses only that object', () => {
  const flip = (bytes) => bytes.map((byte) => ~byte)
  const codecs = { sz3: { encode: (bytes) => ({ bytes: flip(bytes) }), decode: flip } }
  const message = encode({}, [fromTenso(ramp, { compression: 'sz3' }), fromTenso(ramp)], { codecs })
  const [lossy, plain] = decode(message).objects
  expect(() => lossy.data()).toThrow(/sz3 is not built in/)
  expect(plain.data()).toEqual(ramp)
  expect(read(message, { codecs })).toEqual(ramp)
  expect(() => write(ramp, { compression: 'sz3' })).toThrow(failure('UNSUPPORTED'))
})

describe('framing', () => {
  const descriptor = wire.completeDescriptor({ shape: [32], dtype: 'uint8' })
  const payload = new TextEncoder().encode('39277777'.repeat(4))

  it('scans past an end magic in a payload, stray bytes and a cut message', () => {
    const message = streamed(wire.planTensorFrame({ descriptor, parts: [payload] }, true))
    const whole = write(ramp)
    expect(tg.scan(Buffer.concat([Buffer.from('TEN'), message, whole.subarray(0, 99), whole]))).toEqual([
      { offset: 3, length: message.length },
      { offset: 102 + message.length, length: whole.length },
    ])
  })

  it('reads a descriptor that comes first, and merges a preceder', () => {
    const frame = wire.planFrame(9, [wire.writeMap(descriptor, ''), payload], true)
    frame.parts[0][7] = wire.FrameFlag.hashed
    wire.writeUint(frame.parts[3], 0, 8, 16)
    const message = streamed(wire.planFrame(8, [wire.writeMetadata({ base: [{ step: 6 }] })], true), frame)
    expect(read(message, { verifyHash: true })).toEqual(payload)
    expect(tg.decodeMetadata(message)).toEqual({ version: 3, base: [{ step: 6 }] })
  })

  it('answers seeded damage with values or a TensoError', () => {
    const packed = { encoding: 'simple_packing', sp_bits_per_value: 12, compression: 'lz4' }
    const objects = [fromTenso(ramp.slice(0, 9).with(1, Number.NaN), packed), fromTenso(Int16Array.of(1, 2))]
    const message = encode({ a: 1 }, objects, { allowNan: true })
    const attempt = (at, byte) => {
      const damaged = message.with(at, byte)
      tg.scan(damaged)
      try {
        decode(damaged).objects.map(toTenso)
        decodeRange(damaged, 0, [[1, 3]])
      } catch (error) {
        expect(error).toBeInstanceOf(TensoError)
      }
    }
    fc.assert(fc.property(fc.nat(message.length - 1), fc.nat(255), attempt), { seed: 1, numRuns: 3000 })
    for (let end = 0; end < message.length; end += 7) {
      expect(() => decode(message.subarray(0, end))).toThrow(failure('TRUNCATED'))
    }
  })

  it('still reads the golden file, and writes the same object frames', () => {
    const golden = new Uint8Array(readFileSync(new URL('golden/messages.tgm', import.meta.url)))
    const { metadata, objects } = decode(golden, { verifyHash: true })
    expect(tg.getMetaString(metadata, 'mars.param')).toBe('2t')
    expect(objects.map((object) => [...object.data()])).toEqual([
      [1, Number.NaN, 3],
      [250, 251.5, 253],
    ])
    const again = encode(
      {},
      objects.map((o) => ({ descriptor: o.descriptor, data: o.data() })),
      { allowNan: true },
    )
    const frames = (bytes) =>
      wire
        .readMessage(bytes)
        .frames.slice(3)
        .map((frame) => frame.bytes)
    expect(frames(again)).toEqual(frames(golden))
  })
})

it.each([
  ['NaN unasked', () => write(Float32Array.of(Number.NaN)), tg.EncodingError],
  [
    'packed float32',
    () => write(new Float32Array(2), { encoding: 'simple_packing', sp_bits_per_value: 8 }),
    tg.EncodingError,
  ],
  ['zfp of float32', () => write(new Float32Array(2), { compression: 'zfp' }), /only plain float64/],
  [
    'szip of 12 bits',
    () =>
      write(ramp, {
        encoding: 'simple_packing',
        sp_bits_per_value: 12,
        compression: 'szip',
        szip_rsi: 8,
        szip_block_size: 16,
        szip_flags: 8,
      }),
    /sp_bits_per_value/,
  ],
  [
    'short data',
    () => encode({}, [{ descriptor: { shape: [9], dtype: 'float64' }, data: ramp }]),
    tg.MetadataError,
  ],
  [
    'floats as integers',
    () => encode({}, [{ descriptor: { shape: [300], dtype: 'int64' }, data: ramp }]),
    tg.InvalidArgumentError,
  ],
  ['_reserved_', () => encode({ _reserved_: { a: 1 } }, []), tg.InvalidArgumentError],
  ['spare base entries', () => encode({ base: [{}] }, []), tg.MetadataError],
  ['a missing object', () => tg.decodeObject(write(ramp), 1), tg.ObjectError],
  ['a range past the end', () => decodeRange(write(ramp), 0, [[299, 2]]), tg.ObjectError],
  ['a missing hash', () => read(write(ramp, {}, { hash: false }), { verifyHash: true }), tg.MissingHashError],
  ['too many bytes', () => read(write(ramp, { compression: 'zstd' }), { maxBytes: 99 }), /raise maxBytes/],
])('refuses %s', (_, call, error) => expect(call).toThrow(error))

it('stores a compressed payload that was encoded before', () => {
  const { descriptor, payload } = wire.readTensorFrame(
    wire.readMessage(write(ramp, { compression: 'zstd' })).frames[3],
  )
  expect(read(tg.encodePreEncoded({}, [{ descriptor, data: payload }]))).toEqual(ramp)
})

describe('tensors and views', () => {
  it('turns bool into a bitmask and back, and cuts ranges of bits', () => {
    const bools = tensor(Uint8Array.of(1, 0, 1, 1, 0, 0, 0, 0, 0, 1), [2, 5], 'bool')
    const message = write(bools)
    expect([...read(message)]).toEqual([0b10110000, 0b01000000])
    expect(toTenso(decode(message).objects[0])).toEqual(bools)
    expect([
      ...decodeRange(
        message,
        0,
        [
          [2, 3],
          [9n, 1n],
        ],
        { join: true },
      ).parts[0],
    ]).toEqual([0b11010000])
  })

  it('honours strides', () => {
    const columns = (dtype, data, strides = [1, 2]) =>
      toTenso(decode(encode({}, [{ descriptor: { shape: [2, 2], strides, dtype }, data }])).objects[0]).data
    expect([...columns('int8', Int8Array.of(1, 3, 2, 4))]).toEqual([1, 2, 3, 4])
    expect([...columns('complex64', Float32Array.of(1, -1, 3, -3, 2, -2, 4, -4))]).toEqual([
      1, -1, 2, -2, 3, -3, 4, -4,
    ])
    expect(() => columns('int8', new Int8Array(4), [9, 1])).toThrow(tg.MetadataError)
  })

  it('reads half floats and complex values as numbers', () => {
    const back = (dtype, data) =>
      read(encode({}, [{ descriptor: { shape: [2], dtype, byte_order: 'big' }, data }]))
    expect([...back('float16', new tg.Float16Polyfill([1.5, -2]))]).toEqual([1.5, -2])
    expect(
      back('bfloat16', Uint8Array.of(0x3f, 0x80, 0xc0, 0))
        .subarray(1)
        .toArray(),
    ).toEqual([-2])
    expect(back('complex128', Float64Array.of(1, 2, 3, 4)).get(1)).toEqual({ re: 3, im: 4 })
  })
})

it('looks metadata up by path', () => {
  const base = [
    { mars: { step: 0 }, units: 'K' },
    { mars: { step: 6 }, units: 'K' },
  ]
  const meta = tg.decodeMetadata(encode({ base, source: 'ifs' }, [fromTenso(ramp), fromTenso(ramp)]))
  expect([tg.getMetaInt(meta, 'mars.step'), tg.getMetaIntAt(meta, 1, 'mars.step')]).toEqual([0, 6])
  expect([tg.getMetaKey(meta, 'extra.source'), tg.hasMetaKey(meta, 'constructor')]).toEqual(['ifs', false])
  expect(tg.computeCommon(meta)).toEqual({ units: 'K' })
})

it('passes its own self-test, and hashes as XXH3 does', () => {
  expect(new Set(tg.doctor().self_test.map(({ outcome }) => outcome))).toEqual(new Set(['ok']))
  expect(tg.computeHash(new Uint8Array(0))).toBe('2d06800538d394c2')
})

it('fails a full validation of a message that only the decoder would refuse', () => {
  const message = write(ramp)
  expect(tg.validate(message, { mode: 'full' }).issues).toEqual([])
  // The low byte of the postamble's length.
  message[message.length - 9] ^= 1
  expect(() => decode(message)).toThrow(failure('MALFORMED'))
  expect(tg.validate(message, { mode: 'full' })).toMatchObject({
    issues: [{ code: 'decode_object_failed', severity: 'error' }],
    hash_verified: false,
  })
})
