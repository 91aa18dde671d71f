import { type DType, dumps, loads, type Tensor, tensor } from 'tenso-js'
import { expect, test } from 'vitest'
import { python } from './support/run.js'

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex')
const load = (packet: string) => loads(Buffer.from(packet, 'hex')) as Tensor
const prelude = `
import json, ml_dtypes, numpy as np, tenso
rng = np.random.default_rng(1)
names = "float32 int32 float64 int64 uint8 uint16 bool float16 int8 int16 uint32 uint64 complex64 complex128 bfloat16".split()
packet = lambda value, **options: bytes(tenso.dumps(value, **options)).hex()
`

test('every dtype, shape and option gives the bytes of PyPI tenso', async () => {
  const cases = await python(`${prelude}
cases = []
for name in names:
    arrays = [np.asarray(rng.random(shape) * 99).astype(name) for shape in [(), (0,), (2, 0, 3), (7, 41)]]
    for value in [*arrays, {"a": arrays[3], "é": {"": arrays[0]}}]:
        for alignment, hashed in [(64, False), (64, True), (1, True), (256, False)]:
            cases.append([packet(value, alignment=alignment, check_integrity=hashed), alignment, hashed])
print(json.dumps(cases))`).then(JSON.parse)
  expect(cases).toHaveLength(300)
  for (const [packet, alignment, checkIntegrity] of cases) {
    expect(hex(dumps(load(packet), { alignment, checkIntegrity }))).toBe(packet)
  }
})

test('casts give the bits of NumPy and ml_dtypes', async () => {
  const cases = await python(`${prelude}
pairs = [((rng.random(50) * 127).astype("float32").astype(a), b) for a in names for b in names]
for half in ["float16", "bfloat16"]:
    exact = np.arange(65536, dtype="uint16").view(half)
    exact = exact[~np.isnan(exact.astype("float32"))]
    bits = exact[np.isfinite(exact)].astype("float32").view("uint32") + (0x1000 if half == "float16" else 0x8000)
    pairs += [(exact, "float32"), (np.concatenate([bits - 1, bits, bits + 1]).view("float32"), half)]
pairs.append((rng.normal(size=9000) * 2.0 ** rng.integers(-30, 20, 9000), "float16"))
pairs += [(rng.integers(-2**63, 2**63, 9000), name) for name in ["float32", "float64"]]
print(json.dumps([[packet(a), name, packet(a.astype(name))] for a, name in pairs]))`).then(JSON.parse)
  expect(cases).toHaveLength(232)
  for (const [source, dtype, expected] of cases as [string, DType, string][]) {
    expect(hex(dumps(load(source).cast(dtype))) === expected, `${load(source)} to ${dtype}`).toBe(true)
  }
})

test('casts round once, and refuse what NumPy would wrap or drop', () => {
  const one = (value: number) => tensor(Float64Array.of(value))
  expect(one(1 + 2 ** -8 + 2 ** -40).cast('bfloat16').data[0]).toBe(0x3f81)
  expect(one(1 + 2 ** -11 + 2 ** -40).cast('float16').data[0]).toBe(0x3c01)
  expect(one(Number.NaN).cast('float16').data[0] & 0x7fff).toBe(0x7e00)
  expect(tensor(BigInt64Array.of(2n ** 60n + 2n ** 36n + 1n)).cast('float32').data[0]).toBe(2 ** 60 + 2 ** 37)
  for (const value of [Number.NaN, 2 ** 63])
    expect(() => one(value).cast('int64')).toThrow('int64 cannot hold')
  expect(() => tensor(BigInt64Array.of(2n ** 31n)).cast('int32')).toThrow('int32 cannot hold')
  expect(() => tensor(Float32Array.of(1, 2), [], 'complex64').cast('float32')).toThrow('imaginary part 2')
})
