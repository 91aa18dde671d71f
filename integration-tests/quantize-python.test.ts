import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { QuantizedTensor, tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { corpus, needCorpus } from './support/paths.js'
import { python } from './support/run.js'

const hex = (view: ArrayBufferView) =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('hex')
const bufferOf = (text: string) => new Uint8Array(Buffer.from(text, 'hex')).buffer
const floats = (text: string) => new Float32Array(bufferOf(text))

test('quantize and dequantize give the bits of Python tenso', async () => {
  const cases = JSON.parse(
    await python(`
import json, numpy as np
from tenso import QuantizedTensor
rng = np.random.default_rng(4)
makers = [
    lambda s: rng.normal(size=s),
    lambda s: rng.normal(size=s) * 10.0 ** rng.integers(-36, 36),
    lambda s: rng.normal(size=s) + 1e4,
    lambda s: rng.uniform(-3.4e38, 3.4e38, s),
    lambda s: rng.integers(0, 1 << 22, s) * 2.0 ** -149,
    lambda s: rng.integers(0, 31, s) / 2,
    lambda s: rng.choice([0.0, -0.0, 3.0], s),
    lambda s: rng.choice([0.0, -0.0], s),
]
cases = []
while len(cases) < 1000:
    shape = [int(n) for n in rng.integers(1, rng.choice([4, 12, 24]), rng.integers(1, 4))]
    x = rng.choice(makers)(shape).astype("f4")
    dtype = str(rng.choice(["qint8", "quint8", "qint4", "quint4"]))
    scheme = str(rng.choice(["per_tensor", "per_channel", "per_group"]))
    axis, group = int(rng.integers(-len(shape), len(shape))), int(rng.integers(2, 70))
    q = QuantizedTensor.quantize(x, dtype, scheme, group, axis)
    if scheme == "per_channel": blocks = np.moveaxis(x, axis, 0)
    elif scheme == "per_group": blocks = np.split(x.ravel(), range(group, x.size, group))
    else: blocks = [x]
    # Python spoils a constant block that is not a level, and there we differ on purpose.
    if any(b.min() == b.max() and b.min() not in range(8) for b in blocks): continue
    cases.append([x.tobytes().hex(), shape, dtype, dict(scheme=scheme, axis=axis, groupSize=group),
                  [a.tobytes().hex() for a in (q.data, q.scales, q.zero_points, q.dequantize())]])
print(json.dumps(cases))`),
  )
  expect(cases).toHaveLength(1000)
  for (const [values, shape, dtype, options, expected] of cases) {
    const q = QuantizedTensor.quantize(tensor(floats(values), shape), dtype, options)
    const found = [q.data, q.scales, q.zeroPoints, q.dequantize().data].map(hex)
    expect(found, JSON.stringify([shape, dtype, options])).toEqual(expected)
  }
})

test('Python restores our constant blocks exactly', async () => {
  const values = Float32Array.of(0.3, 1000, -1000, -1, 5, 3e38, 1e-45)
  for (const [index, dtype] of (['qint8', 'quint8', 'qint4', 'quint4'] as const).entries()) {
    const q = QuantizedTensor.quantize(values, dtype, { scheme: 'per_group', groupSize: 1 })
    const restored = await python(
      `
import sys, numpy as np
from tenso import QuantizedTensor
parts = [np.frombuffer(bytes.fromhex(text), t) for text, t in zip(sys.argv[1:], ["u1", "f4", "f4"])]
print(QuantizedTensor(*parts, (7,), ${16 + index}, 2, 1).dequantize().tobytes().hex())`,
      [q.data, q.scales, q.zeroPoints].map(hex),
    )
    expect(restored.trim()).toBe(hex(values))
  }
})

test('half casts give the bits of NumPy and ml_dtypes, NaNs included', async () => {
  const [source, ...results] = JSON.parse(
    await python(`
import json, numpy as np, ml_dtypes
halves = np.arange(65536, dtype="u2")
high = halves.astype("u4") << 16
random = np.random.default_rng(4).integers(0, 1 << 32, 65536, "u4")
x = np.concatenate([random] + [high + low for low in (0, 1, 0x1000, 0x3000, 0x8000)]).view("f4")
casts = [a for t in (np.float16, ml_dtypes.bfloat16) for a in (x.astype(t), halves.view(t).astype("f4"))]
print(json.dumps([a.tobytes().hex() for a in [x, *casts]]))`),
  )
  const halves = new Uint16Array(65536).map((_, i) => i)
  const found = (['float16', 'bfloat16'] as const).flatMap((dtype) => [
    tensor(floats(source)).cast(dtype),
    tensor(halves, undefined, dtype).cast('float32'),
  ])
  expect(found.map(({ data }, i) => hex(data) === results[i])).toEqual([true, true, true, true])
})

test("the corpus' sources quantize to its packets", (context) => {
  needCorpus(context)
  const read = (name: string) => readFileSync(join(corpus, 'tenso', name))
  let checked = 0
  for (const entry of JSON.parse(read('EXPECTED.json').toString())) {
    const { file, value, source = value.source } = entry
    if (!source) continue
    const input = tensor(Float32Array.from(source.values), value.shape)
    const q = QuantizedTensor.quantize(input, value.dtype, { ...source, scheme: value.scheme })
    const packet = hex(read(file))
    expect(packet, file).toContain(hex(q.scales) + hex(q.zeroPoints))
    expect(packet, file).toContain(hex(q.data))
    expect([...q.dequantize().data], file).toEqual(value.dequantized)
    checked++
  }
  expect(checked).toBeGreaterThanOrEqual(13)
})
