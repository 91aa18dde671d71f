// Packing, shuffling and masks, byte for byte against ECMWF's Python package.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decode, decodeRange, encode } from 'tenso-js/tensogram'
import { expect, test } from 'vitest'
import { seeded } from '../core/codec/test/support.js'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const ORACLE = `import json, pathlib, sys, ml_dtypes, numpy as np, tensogram as tg
folder = pathlib.Path(sys.argv[1])
for i, (descriptor, options) in enumerate(json.load(sys.stdin)):
    theirs = tg.encode({}, [(descriptor, (folder / f"{i}.data").read_bytes())], **options)
    (folder / f"{i}.theirs").write_bytes(theirs)
    for name in ("ours", "theirs"):
        values = tg.decode((folder / f"{i}.{name}").read_bytes(), verify_hash=True)[1][0][1]
        (folder / f"{i}.{name}.values").write_bytes(np.asarray(values).tobytes())`

const viewOf = (values) => values.bits ?? values.data ?? values
const bytesOf = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength)
const snakeCase = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)

function sample(dtype, count, data, keys = {}, options = {}) {
  const plain = { byte_order: 'little', encoding: 'none', filter: 'none', compression: 'none' }
  const descriptor = { type: 'ntensor', ndim: 1, shape: [count], strides: [1], dtype, ...plain, ...keys }
  return { descriptor, data: bytesOf(data), options }
}

/** The payload and masks of a message's only object. */
function storedBytes(message) {
  let at = 24
  const lengthAt = (start) => Number(message.readBigUint64BE(start + 8))
  while (message.readUint16BE(at + 2) !== 9) at += Math.ceil(lengthAt(at) / 8) * 8
  return message.subarray(at + 16, at + Number(message.readBigUint64BE(at + lengthAt(at) - 20)))
}

/** Each side writes every sample and reads both messages. */
async function exchange(samples, { sameBytes = true, ranges = true } = {}) {
  const folder = scratchFolder()
  for (const [i, { descriptor, data, options }] of samples.entries()) {
    writeFileSync(join(folder, `${i}.data`), data)
    writeFileSync(join(folder, `${i}.ours`), encode({}, [{ descriptor, data }], options))
  }
  const jobs = samples.map(({ descriptor, options }) => [
    descriptor,
    Object.fromEntries(Object.entries(options).map(([key, value]) => [snakeCase(key), value])),
  ])
  await python(ORACLE, [folder], { input: JSON.stringify(jobs) })
  for (const [i, { descriptor, data }] of samples.entries()) {
    const read = (suffix) => readFileSync(join(folder, `${i}.${suffix}`))
    const same = (what, found, wanted) =>
      expect(bytesOf(viewOf(found)).equals(wanted), `${what} of ${JSON.stringify(jobs[i])}`).toBe(true)
    const values = read('theirs.values')
    same('the input', data, read('data'))
    same('their reading', read('ours.values'), values)
    same('our reading', decode(read('theirs')).objects[0].data(), values)
    if (sameBytes) same('the payload', storedBytes(read('ours')), storedBytes(read('theirs')))
    if (!ranges) continue
    const size = values.length / descriptor.shape[0]
    const [part] = decodeRange(read('theirs'), 0, [[13, 70]]).parts
    same('a range', part, values.subarray(13 * size, 83 * size))
  }
}

test('simple_packing at every width and several decimal scales', async () => {
  const random = seeded(1)
  const samples = Array.from({ length: 65 }, (_, bits) =>
    [0, 2, -3, 25].map((scale) => {
      const spread = 10 ** (random(9) - 4)
      const values = Float64Array.from({ length: 101 }, () => (random(2 ** 30) / 1e9 - 0.3) * spread)
      const keys = { encoding: 'simple_packing', sp_bits_per_value: bits, sp_decimal_scale_factor: scale }
      return sample('float64', 101, values, keys)
    }),
  )
  await exchange(samples.flat())
})

test('simple_packing rounds halves and saturates alike', async () => {
  const edges = [
    -1,
    0.49999999999999994,
    0.5,
    1.5,
    2.5,
    254.5,
    255.5,
    2 ** 32 - 0.5,
    2 ** 52 + 1,
    2 ** 64,
    1e300,
  ]
  const values = Float64Array.from({ length: 99 }, (_, i) => edges[i % edges.length])
  const keys = { encoding: 'simple_packing', sp_reference_value: 0, sp_binary_scale_factor: 0 }
  const widths = [1, 8, 12, 16, 24, 32, 33, 48, 53, 54, 63, 64]
  await exchange(widths.map((bits) => sample('float64', 99, values, { ...keys, sp_bits_per_value: bits })))
})

test('shuffle', async () => {
  const random = seeded(2)
  const data = Uint8Array.from({ length: 48 * 1001 }, () => random(256))
  const shuffled = (size) =>
    sample('uint8', data.length, data, { filter: 'shuffle', shuffle_element_size: size })
  await exchange([1, 2, 3, 4, 8, 16].map(shuffled), { ranges: false })
})

/** The bytes of an element and of a float, and the leading 16 bits of infinity. */
const FLOATS = {
  float16: [2, 2, 0x7c00],
  bfloat16: [2, 2, 0x7f80],
  float32: [4, 4, 0x7f80],
  float64: [8, 8, 0x7ff0],
  complex64: [8, 4, 0x7f80],
  complex128: [16, 8, 0x7ff0],
}

/** Whether a position is marked: each stretch suits another of Roaring's containers. */
function marked(index, random) {
  return [random(200) === 0 || index < 40, random(2) === 0, index % 5000 < 3000, false, random(2) === 0][
    index >> 16
  ]
}

function masked(dtype, count, method, byte_order = 'little') {
  const random = seeded(3)
  const [size, width, infinity] = FLOATS[dtype]
  const data = Buffer.alloc(count * size, 0x3c)
  for (let at = 0; at < data.length; at += width) {
    const index = Math.floor(at / size)
    if (!marked(index, random)) continue
    const kind = index >> 16 === 2 ? 0 : random(3)
    const float = data.subarray(at, at + width).fill(0)
    float.writeUint16BE(infinity | (kind === 2 ? 0x8000 : 0))
    if (kind === 0) float[width - 1] |= 1
    if (byte_order === 'little') float.reverse()
  }
  const methods = { nanMaskMethod: method, posInfMaskMethod: method, negInfMaskMethod: method }
  const options = { allowNan: true, allowInf: true, smallMaskThresholdBytes: 0, ...methods }
  return sample(dtype, count, data, { byte_order }, options)
}

test.each(['none', 'rle', 'roaring', 'lz4', 'zstd', 'blosc2'])('masks stored as %s', async (method) => {
  const small = Object.keys(FLOATS).flatMap((dtype) =>
    ['little', 'big'].map((order) => masked(dtype, 1003, method, order)),
  )
  const sameBytes = ['none', 'rle', 'roaring'].includes(method)
  await exchange([...small, masked('float32', 300_003, method)], { sameBytes })
})

test('bitmasks compressed with rle and roaring', async () => {
  const random = seeded(4)
  const mixed = new Uint8Array(40_000)
  for (let i = 0; i < 8 * mixed.length; i++) if (marked(i, random)) mixed[i >> 3] |= 0x80 >> (i & 7)
  const samples = [mixed, mixed.subarray(0, 9), new Uint8Array(100), new Uint8Array(9000).fill(255)].flatMap(
    (data) =>
      ['rle', 'roaring'].map((compression) => sample('bitmask', 8 * data.length, data, { compression })),
  )
  await exchange(samples, { ranges: false })
})

test('packed values keep their precision beside masked ones, for Python too', async () => {
  const values = Float64Array.of(Number.NaN, 1000, Infinity, 1000.25, -Infinity, 1001)
  const { descriptor } = sample('float64', 6, values, { encoding: 'simple_packing', sp_bits_per_value: 4 })
  const message = encode({}, [{ descriptor, data: values }], { allowNan: true, allowInf: true })
  expect(decode(message).objects[0].data()).toEqual(values)
  const source = 'import sys, tensogram as tg; print(tg.decode(sys.stdin.buffer.read())[1][0][1].tolist())'
  expect(await python(source, [], { input: message })).toBe('[nan, 1000.0, inf, 1000.25, -inf, 1001.0]\n')
})
