import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as tg from 'tenso-js/tensogram'
import { expect, it } from 'vitest'
import { newPage, servePage } from './support/page.js'
import { corpus, hasCorpus, needCorpus, root, scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const bytesOf = (values) => {
  const { buffer, byteOffset, byteLength } = values.data ?? values
  return Buffer.from(buffer, byteOffset, byteLength)
}
const messagesOf = (file) => tg.scan(file).map(({ offset, length }) => file.subarray(offset, offset + length))
const filesIn = (folder) =>
  hasCorpus ? readdirSync(join(corpus, folder)).filter((name) => name.endsWith('.tgm')) : ['the corpus']
const expectedIn = (folder) => JSON.parse(readFileSync(join(corpus, folder, 'EXPECTED.json'), 'utf8'))

function check(object, { dtype, shape, sha256, values, tolerance = 0 }) {
  expect(object.descriptor).toMatchObject({ dtype, shape })
  if (object.descriptor.compression === 'sz3') return expect(object.data).toThrow(/sz3/)
  expect(tg.toTenso(object).shape).toEqual(shape)
  if (sha256) return expect(createHash('sha256').update(bytesOf(object.data())).digest('hex')).toBe(sha256)
  const near = (value, i) =>
    Math.abs(Number(value) - values[i]) <= tolerance ? Number(values[i]) : Number(value)
  expect(Array.from(object.data(), near)).toEqual(values.map(Number))
}

function checkFile(path, messages) {
  const found = messagesOf(readFileSync(join(corpus, path))).map((message) => tg.decode(message).objects)
  expect(found.map(({ length }) => length)).toEqual(messages.map(({ length }) => length))
  for (const [m, objects] of found.entries())
    for (const [o, object] of objects.entries()) check(object, messages[m][o])
}

it.for(filesIn('tensogram'))("reads ECMWF's %s", (name, context) => {
  needCorpus(context)
  const { messages, messageCount, everyMessage } = expectedIn('tensogram')[name]
  const counted = (_, i) => [{ ...everyMessage, values: [i, i + 1, i + 2, i + 3] }]
  checkFile(`tensogram/${name}`, messages ?? Array.from({ length: messageCount }, counted))
})

it.for(filesIn('generated/tensogram'))('reads the generated %s', (name, context) => {
  needCorpus(context)
  checkFile(`generated/tensogram/${name}`, expectedIn('generated')[`tensogram/${name}`].messages)
})

const COUNT = 2000
const field = Float64Array.from({ length: COUNT }, (_, i) => 280 + 20 * Math.sin(i / 50))
const holes = field.map((value, i) => [Number.NaN, Infinity, -Infinity][i % 97] ?? value)
const packed = (bits) => ({ encoding: 'simple_packing', sp_bits_per_value: bits })
const shuffled = { filter: 'shuffle', shuffle_element_size: 8 }
const szip = { compression: 'szip', szip_rsi: 16, szip_block_size: 16, szip_flags: 8 }
const pipelines = [
  {},
  shuffled,
  ...['zstd', 'lz4', 'blosc2'].flatMap((compression) =>
    [{}, shuffled, packed(16)].map((keys) => ({ ...keys, compression })),
  ),
  ...[1, 7, 12, 24, 32, 48].map(packed),
  ...[packed(8), packed(16), packed(24), packed(32), shuffled].map((keys) => ({ ...keys, ...szip })),
  { ...packed(16), filter: 'shuffle', shuffle_element_size: 2, compression: 'zstd' },
  { compression: 'zfp', zfp_mode: 'fixed_rate', zfp_rate: 16 },
  { compression: 'zfp', zfp_mode: 'fixed_precision', zfp_precision: 30 },
  { compression: 'zfp', zfp_mode: 'fixed_accuracy', zfp_tolerance: 0.01 },
]
const noise = (dtype) => Uint8Array.from({ length: tg.payloadByteSize(dtype, COUNT) }, (_, i) => (i * 7) % 61)
const cases = [
  ...['little', 'big'].flatMap((byte_order) => [
    ...[...tg.SUPPORTED_DTYPES].map((dtype) => ({ keys: { dtype, byte_order }, data: noise(dtype) })),
    ...pipelines.map((keys) => ({ keys: { ...keys, byte_order }, data: field })),
    ...['none', 'rle', 'roaring', 'lz4', 'zstd', 'blosc2'].map((method) => ({
      keys: { byte_order },
      data: holes,
      method,
    })),
  ]),
  ...['rle', 'roaring', 'zstd', 'lz4'].map((compression) => ({
    keys: { dtype: 'bitmask', compression },
    data: noise('bitmask'),
  })),
]

const ORACLE = `
import json, sys, numpy as np, tensogram as tg
from pathlib import Path
folder = Path(sys.argv[1])
values = lambda message: tg.decode(message, verify_hash=True)[1][0][1].tobytes()
for i, (keys, method) in enumerate(json.load(sys.stdin)):
    ours = (folder / f"{i}.ours").read_bytes()
    issues = tg.validate(ours, level="full", check_canonical=True)["issues"]
    assert not issues, (keys, issues)
    masks = {f"{kind}_mask_method": method for kind in ("nan", "pos_inf", "neg_inf")}
    theirs = tg.encode({}, [(keys, (folder / f"{i}.input").read_bytes())], allow_nan=True, allow_inf=True, **masks)
    assert values(ours) == values(theirs), keys
    (folder / f"{i}.theirs").write_bytes(theirs)
    (folder / f"{i}.values").write_bytes(values(theirs))
for name in ("empty", "unhashed", "masked"):
    message = (folder / name).read_bytes()
    issues = tg.validate(message, level="full", check_canonical=True)["issues"]
    assert [x for x in issues if x["code"] != "no_hash_available"] == [], (name, issues)
print(np.nanmax(np.abs(np.nan_to_num(tg.decode(message)[1][0][1], nan=280, posinf=280, neginf=280) - 280)))
`

it("agrees with Python's tensogram both ways, for every dtype, order, pipeline and mask", async () => {
  const folder = scratchFolder()
  const save = (name, bytes) => writeFileSync(join(folder, name), bytes)
  const allow = { allowNan: true, allowInf: true }
  const jobs = cases.map(({ keys, data, method = 'roaring' }, i) => {
    const descriptor = { type: 'ntensor', shape: [COUNT], dtype: 'float64', ...keys }
    const methods = { nanMaskMethod: method, posInfMaskMethod: method, negInfMaskMethod: method }
    save(
      `${i}.ours`,
      tg.encode({ base: [{ scale: 0.5 }], z: [1n << 60n], aa: null }, [{ descriptor, data }], {
        ...allow,
        ...methods,
      }),
    )
    // Python's zfp takes big-endian input as little-endian, so there it writes the little-endian twin of ours.
    const swaps = keys.byte_order === 'big' && data instanceof Float64Array && keys.compression !== 'zfp'
    save(`${i}.input`, swaps ? Buffer.from(bytesOf(data)).swap64() : data)
    return [keys.compression === 'zfp' ? { ...descriptor, byte_order: 'little' } : descriptor, method]
  })
  save('empty', tg.encode({}, []))
  save('unhashed', tg.encode({}, [tg.fromTenso(field)], { hash: false }))
  save('masked', tg.encode({}, [tg.fromTenso(holes, packed(16))], allow))
  expect(Number(await python(ORACLE, [folder], { input: JSON.stringify(jobs) }))).toBeCloseTo(20, 2)

  for (const [i, [descriptor]] of jobs.entries()) {
    const values = readFileSync(join(folder, `${i}.values`))
    const size = (count) => tg.payloadByteSize(descriptor.dtype, count)
    for (const side of ['theirs', 'ours']) {
      const message = readFileSync(join(folder, `${i}.${side}`))
      const label = `${side}: ${JSON.stringify(descriptor)}`
      expect(bytesOf(tg.decode(message, { verifyHash: true }).objects[0].data()).equals(values), label).toBe(
        true,
      )
      const first = descriptor.dtype === 'bitmask' ? 288 : 291
      const [part] = tg.decodeRange(message, 0, [[first, 400]]).parts
      expect(bytesOf(part).equals(values.subarray(size(first), size(first + 400))), label).toBe(true)
    }
  }
})

it('exchanges messages between Chromium and Python, with no init', async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(join(root, 'integration-tests/tensogram-page')))
  await page.waitForFunction('globalThis.negate')
  const start = 'import json, sys, numpy as np, tensogram as tg; x = np.arange(1, 601, dtype="f4")'
  const message = await python(`${start}
keys = {"type": "ntensor", "shape": [600], "dtype": "float32"}
print(list(tg.encode({}, [({**keys, "compression": c}, x) for c in ("none", "zstd", "lz4", "blosc2")])))`)
  const { isView, reply } = await page.evaluate(`negate(${message})`)
  expect(isView).toBe(true)
  const verify = `${start}; print([np.array_equal(y, -x) for _, y in tg.decode(bytes(json.load(sys.stdin)), verify_hash=True)[1]])`
  expect(await python(verify, [], { input: JSON.stringify(reply) })).toBe('[True, True, True, True]\n')
})
