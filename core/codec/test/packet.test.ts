import { dumpInto, dumps, getPacketInfo, loads, packetSize, type Tensor, tensor } from 'tenso-js'
import { expect, expectTypeOf, test } from 'vitest'
import { codeOf, kinds, matrix } from './support.js'

test('a body is a view where its offset suits it, else a copy', () => {
  for (let offset = 0; offset < 8; offset++) {
    const bytes = new Uint8Array(200).subarray(offset)
    dumpInto(matrix(), bytes)
    expect((loads(bytes, { copy: true }) as Tensor).data.buffer).not.toBe(bytes.buffer)
    const back = loads(bytes) as Tensor
    expect(back).toEqual(matrix())
    expect(back.data.buffer === bytes.buffer).toBe(offset % 4 === 0)
  }
})

test('a target may overlap the value; one that is too small is untouched', () => {
  const memory = Uint8Array.from({ length: 400 }, (_, i) => i)
  const value = { a: memory.subarray(0, 50), b: memory.subarray(60, 120) }
  const expected = dumps(value)
  expect(memory.subarray(0, dumpInto(value, memory))).toEqual(expected)
  const small = new Uint8Array(87)
  expect(codeOf(() => dumpInto(matrix(), small))).toBe('BUFFER_TOO_SMALL')
  expect(small).toEqual(new Uint8Array(87))
})

test('the class of an array decides the dtype and its type', () => {
  expectTypeOf(matrix().data).toEqualTypeOf<Float32Array>()
  expect(tensor(Uint8ClampedArray.of(3)).data).toEqual(Uint8Array.of(3))
  expect(getPacketInfo(dumps(matrix()).subarray(0, 18))).toMatchObject({
    dtype: 'float32',
    dataSizeBytes: 24,
  })
})

test('bad values get a code', () => {
  const gone = matrix()
  structuredClone(gone.data, { transfer: [gone.data.buffer as ArrayBuffer] })
  const cycle: Record<string, object> = {}
  cycle.next = cycle
  const values = [gone, gone.data, cycle, { '\ud800': matrix() }, { a: 1 }]
  expect(values.map((value) => codeOf(() => dumps(value))).join()).toBe(
    'DETACHED_BUFFER,DETACHED_BUFFER,LIMIT_EXCEEDED,INVALID_KEY,UNSUPPORTED_VALUE',
  )
  expect(codeOf(() => dumps(matrix(), { alignment: 3 }))).toBe('INVALID_ARGUMENT')
  expect(codeOf(() => tensor(new Float32Array(5), [2, 3]))).toBe('INVALID_SHAPE')
  expect(Object.keys(loads(dumps({ '\ufeffa': matrix(), ['__proto__']: {} })))).toEqual([
    '\ufeffa',
    '__proto__',
  ])
})

test('an int64 is exact, and a view only where it is aligned', () => {
  const value = tensor(BigInt64Array.of(1n, 2n ** 31n, 2n ** 53n + 1n))
  for (let offset = 0; offset < 8; offset++) {
    const bytes = new Uint8Array(200).subarray(offset)
    dumpInto(value, bytes)
    const back = loads(bytes) as Tensor
    expect(back).toEqual(value)
    expect(back.data.buffer === bytes.buffer).toBe(offset === 0)
  }
})

test('tied arrays are all right, and transfer with one buffer', () => {
  const data = Float32Array.of(1, 2, 3, 4)
  const value = { a: tensor(data), b: tensor(data), c: tensor(data.subarray(1, 3)) }
  const packet = dumps(value, { alignEntries: true }).slice()
  expect(loads(structuredClone(packet, { transfer: [packet.buffer] }))).toEqual(value)
})

test('a compressed packet is smaller, within its bound, and may have slack after it', () => {
  const value = tensor(new Int32Array(50_000).fill(7))
  const options = { compress: true, checkIntegrity: true }
  const target = new Uint8Array(packetSize(value, options)).fill(0xff)
  expect(target.length).toBeGreaterThan(200_000)
  expect(dumpInto(value, target, options)).toBeLessThan(2000)
  expect(loads(target)).toEqual(value)
  expect(getPacketInfo(target)).toMatchObject({ compressed: true, dataSizeBytes: 200_000 })
  expect(dumps({ value }, { compress: true })).toEqual(dumps({ value }))
})

test('getPacketInfo describes every kind', () => {
  const infos = Object.values(kinds()).map((value) => getPacketInfo(dumps(value)))
  expect(infos).toMatchObject([
    { kind: 'dense', dtype: 'float32' },
    ...['coo', 'csr', 'csc'].map((format) => ({ kind: 'sparse', format, shape: [2, 3] })),
    { kind: 'strings', shape: [3] },
    { kind: 'bundle', entryCount: 3 },
    { kind: 'quantized', dtype: 'qint4', dataSizeBytes: 3 },
  ])
})
