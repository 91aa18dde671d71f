import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as tf from '@tensorflow/tfjs'
import { Registry, tensor } from 'tenso-js'
import * as tfjs from 'tenso-js/tfjs'
import { loadModel, open, removeTensors, saveFile, saveModel, Writer } from 'tenso-js/ztensor'
import { describe, expect, it } from 'vitest'
import { attributes, dense, ramp, structured } from '../interop/ztensor/test/samples.js'
import { root, scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const version2 = { env: { PYTHONPATH: join(root, '.venv/ztensor2') } }
const hex = ({ data }) => Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('hex')
const scratch = () => join(scratchFolder(), 'model.zt')

const READERS = {
  1.2: `reader = ztensor.Reader(sys.argv[1])
part = lambda name, role: reader.read(name, copy=True).components[role].tobytes()`,
  2: `ztensor.verify(sys.argv[1], deep=True)
reader = ztensor.open(sys.argv[1])
part = lambda name, role: bytes(reader[name][role].tobytes())`,
}

describe.each([1.2, 2] as const)("Python's ztensor reads version %s", (version) => {
  it.each([false, true])('after an append and a removal, with compress: %s', async (compress) => {
    const path = scratch()
    const long = tensor(ramp(300_000))
    await saveFile({ ...dense, ...structured }, path, { version, compress, attributes, checksum: 'sha256' })
    await removeTensors(path, path, ['scalar'])
    const writer = await Writer.append(path)
    await writer.write('long', long, { compress, checksum: version === 2 ? 'xxh3' : 'crc32c' })
    await writer.finish()
    const { scalar: _, ...kept } = dense
    const wanted = [
      ...Object.entries({ ...kept, long }).map(([name, value]) => [name, 'data', value]),
      ['csr', 'indptr', structured.csr.parts.indptr],
      ['coo', 'values', structured.coo.parts.data],
      ['grouped', version === 2 ? 'data' : 'packed_weight', structured.grouped],
    ]
    const source = `import json, sys, ml_dtypes, ztensor\n${READERS[version]}
print(json.dumps([part(*pair).hex() for pair in json.loads(sys.argv[2])]))`
    const pairs = JSON.stringify(wanted.map((row) => row.slice(0, 2)))
    const printed = await python(source, [path, pairs], version === 2 ? version2 : {})
    expect(JSON.parse(printed)).toEqual(wanted.map((row) => hex(row[2])))
  })
})

it("version 2 is Python's canonical form, byte for byte", async () => {
  const [ours, theirs] = [scratch(), scratch()]
  await saveFile(dense, ours, { version: 2, attributes })
  const names = { float32: 'f32', float64: 'f64', int32: 'i32', int64: 'i64', int8: 'i8', bfloat16: 'bf16' }
  const rows = Object.entries(dense).map(([name, t]) => [
    name,
    hex(t),
    t.shape,
    names[t.dtype] ?? 'u8',
    t.dtype,
  ])
  const source = `import json, sys, ztensor
with ztensor.Writer(sys.argv[1]) as writer:
    writer.set_attributes({"step": 3, "rate": 0.5, "tiny": 3 * 2.0**-24, "big": 2**63, "tags": ["a", None, True]})
    for name, data, shape, dtype, ours in sorted(json.loads(sys.argv[2])):
        writer.add(name, bytes.fromhex(data), shape, dtype, logical="bool" if ours == "bool" else None)`
  await python(source, [theirs, JSON.stringify(rows)], version2)
  expect(readFileSync(ours).subarray(-900).toString('latin1')).toBe(
    readFileSync(theirs).subarray(-900).toString('latin1'),
  )
  expect(readFileSync(ours).equals(readFileSync(theirs))).toBe(true)
})

describe.each([1.2, 2] as const)('a TensorFlow.js model in version %s', (version) => {
  const registry = new Registry()
  tfjs.register({ registry })
  const model = (last = 'out', units = 2) =>
    tf.sequential({
      layers: [
        tf.layers.dense({ name: 'in', units: 4, inputShape: [3] }),
        tf.layers.batchNormalization({ name: 'norm' }),
        tf.layers.dense({ name: last, units }),
      ],
    })
  const predict = (net) => tf.tidy(() => net.predict(tf.ones([1, 3])).arraySync())

  it('predicts the same once loaded, and leaks no tensor', async () => {
    const [path, saved, fresh] = [scratch(), model(), model()]
    expect(predict(fresh)).not.toEqual(predict(saved))
    const { numTensors, numDataBuffers } = tf.memory()
    await saveModel(saved, path, { version, registry })
    expect(await loadModel(fresh, path, { registry })).toEqual({ missing: [], unexpected: [] })
    expect(tf.memory()).toMatchObject({ numTensors, numDataBuffers })
    expect(predict(fresh)).toEqual(predict(saved))
  })

  it('reports keys that differ, and changes nothing when it fails', async () => {
    const [path, renamed, wider] = [scratch(), model('head'), model('out', 5)]
    await saveModel(model(), path, { version, registry })
    const before = [renamed, wider].map(predict)
    await expect(loadModel(renamed, path, { registry })).rejects.toMatchObject({ code: 'KEY_MISMATCH' })
    await expect(loadModel(wider, path, { registry })).rejects.toMatchObject({ code: 'INVALID_SHAPE' })
    await expect(saveModel(wider, path)).rejects.toMatchObject({ code: 'UNKNOWN_ADAPTER' })
    expect([renamed, wider].map(predict)).toEqual(before)
    const { missing, unexpected } = await loadModel(renamed, path, { registry, strict: false })
    expect([missing, unexpected.sort()]).toEqual([
      ['head/kernel', 'head/bias'],
      ['out/bias', 'out/kernel'],
    ])
  })

  it('stores a shared weight once', async () => {
    const [path, shared] = [scratch(), tf.variable(tf.ones([64]))]
    await saveModel({ embedding: shared, head: shared }, path, { version, registry })
    await using reader = await open(path)
    expect(reader.metadata('head').offset).toBe(reader.metadata('embedding').offset)
  })
})
