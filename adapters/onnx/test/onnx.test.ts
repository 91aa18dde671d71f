import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import * as ort from 'onnxruntime-node'
import { dumps, loads, pack, Registry, Tensor, tensor, unpack } from 'tenso-js'
import { fromTenso, register, toTenso, unregister } from 'tenso-js/onnx'
import { afterEach, expect, expectTypeOf, test } from 'vitest'
import { root, scratchFolder } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'

afterEach(() => void unregister())

/** The protobuf of a model whose output y is its input x, of any shape. */
function identityModel(elementType: number): Uint8Array {
  const field = (number: number, ...parts: (number[] | string)[]) => {
    const bytes = parts.flatMap((part) => (typeof part === 'string' ? [...Buffer.from(part)] : part))
    return [(number << 3) | 2, bytes.length, ...bytes]
  }
  const typed = (name: string) => [...field(1, name), ...field(2, field(1, [8, elementType]))]
  const node = field(1, field(1, 'x'), field(2, 'y'), field(4, 'Identity'))
  const graph = field(7, node, field(2, 'g'), field(11, typed('x')), field(12, typed('y')))
  return Uint8Array.from([8, 8, ...graph, ...field(8, [16, 17])])
}

const CASES = [
  ['float32', 1, Float32Array.of(1.5, -0, Number.NaN)],
  ['uint8', 2, Uint8Array.of(0, 1, 255)],
  ['int8', 3, Int8Array.of(-128, 0, 127)],
  ['uint16', 4, Uint16Array.of(0, 1, 65535)],
  ['int16', 5, Int16Array.of(-32768, 0, 32767)],
  ['int32', 6, Int32Array.of(-(2 ** 31), 0, 2 ** 31 - 1)],
  ['int64', 7, BigInt64Array.of(1n, 2n ** 31n, 2n ** 53n + 1n)],
  ['bool', 9, Uint8Array.of(1, 0, 1)],
  ['float16', 10, Uint16Array.of(0x3c00, 0xc000, 0x7bff)],
  ['float64', 11, Float64Array.of(Math.PI, -0, 5e-324)],
  ['uint32', 12, Uint32Array.of(0, 1, 2 ** 32 - 1)],
  ['uint64', 13, BigUint64Array.of(0n, 1n, 2n ** 64n - 1n)],
] as const

test.each(CASES)('%s runs through a session straight from a packet', async (dtype, code, data) => {
  const session = await ort.InferenceSession.create(identityModel(code))
  for (const [shape, count] of [
    [[1, 3], 3],
    [[], 1],
    [[2, 0], 0],
  ] as const) {
    const packet = dumps(tensor(data.slice(0, count), shape, dtype))
    const x = fromTenso(loads(packet) as Tensor)
    expect(x).toBeInstanceOf(ort.Tensor)
    expect(x.data.buffer).toBe(packet.buffer)

    const results = await session.run({ x })
    const { y } = toTenso(results)
    expect([y.dtype, y.shape, y.data]).toEqual([dtype, shape, data.slice(0, count)])
    expect(y.data.buffer).toBe((results.y.data as Uint8Array).buffer)
  }
})

test('a bundle becomes feeds, typed by dtype', () => {
  const ids = new BigInt64Array(2)
  const feeds = fromTenso({ data: tensor(ids, [2]), dims: tensor(new Float32Array(1), []) })
  expectTypeOf(feeds.data).toEqualTypeOf<ort.TypedTensor<'int64'>>()
  expectTypeOf(toTenso(feeds).dims).toEqualTypeOf<Tensor<'float32'>>()
  expect(feeds.data.data).toBe(ids)
  expect(toTenso(feeds).data.data).toBe(ids)
})

test('shared memory, which a session refuses, is copied', async () => {
  const data = new Float32Array(new SharedArrayBuffer(8)).fill(7)
  const session = await ort.InferenceSession.create(identityModel(1))
  const { y } = await session.run(fromTenso({ x: tensor(data, [2]) }))
  expect(y.data).toEqual(Float32Array.of(7, 7))
})

test('what the other side cannot hold is refused by name', () => {
  const refusal = (code: string, text: string) =>
    expect.objectContaining({ code, message: expect.stringContaining(text) })
  const half = tensor(new Uint16Array(1), [1], 'bfloat16')
  expect(() => fromTenso({ half })).toThrow(refusal('UNSUPPORTED_DTYPE', '"half" is bfloat16'))
  expect(() => toTenso(new ort.Tensor(['a']))).toThrow(refusal('UNSUPPORTED_DTYPE', 'string'))
  expect(() => toTenso(new ort.Tensor('uint4', new Uint8Array(1), [2]))).toThrow(
    refusal('UNSUPPORTED_DTYPE', 'uint4'),
  )
  expect(() => toTenso({ x: 1 } as never)).toThrow(refusal('INVALID_ARGUMENT', '"x"'))
  const disposed = new ort.Tensor(new Float32Array(1))
  disposed.dispose()
  expect(() => toTenso(disposed)).toThrow(refusal('UNSUPPORTED_VALUE', 'disposed'))
})

test('a registered tensor arrives as an ort.Tensor that views the envelope', () => {
  const value = {
    x: new ort.Tensor(Float32Array.of(1, 2), [2, 1]),
    alike: { type: 'int8', dims: [0], data: [] },
  }
  register()
  const bytes = pack(value)
  const back = unpack(bytes) as typeof value
  expect(back.x).toBeInstanceOf(ort.Tensor)
  expect(back).toEqual(value)
  expect(back.x.data.buffer).toBe(bytes.buffer)
  expect(loads(dumps(value.x))).toEqual(toTenso(value.x))

  unregister()
  expect((unpack(bytes) as typeof value).x).toBeInstanceOf(Tensor)
  expect(() => pack(value)).toThrow(/x is .*adapter/)
})

test('registering in one registry leaves the default alone', () => {
  const registry = new Registry()
  register({ registry })
  const x = new ort.Tensor(Int32Array.of(1))
  expect(unpack(pack(x, { registry }), { registry })).toBeInstanceOf(ort.Tensor)
  expect(() => pack(x)).toThrow(/adapter/)
})

test("the tensors of ONNX Runtime's other build, a different class, are recognised", async () => {
  const printed = await node(`
    import { Tensor } from 'onnxruntime-common'
    import ort from 'onnxruntime-node'
    import { pack, unpack } from 'tenso-js'
    import { register } from 'tenso-js/onnx'
    register()
    const x = new Tensor(Int32Array.of(4, 5))
    console.log(x instanceof ort.Tensor, unpack(pack(x)).data.join())`)
  expect(printed).toBe('false 4,5\n')
})

test('a missing peer gives its install command', async () => {
  const cwd = scratchFolder()
  const modules = join(cwd, 'node_modules')
  mkdirSync(modules)
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (/^(onnxruntime|apache-arrow|tenso-js|@tenso)/.test(name)) continue
    symlinkSync(join(root, 'node_modules', name), join(modules, name))
  }
  const built = ['core/codec', 'core/native', 'adapters/onnx', 'adapters/arrow'].map((path) => `${path}/dist`)
  for (const path of ['package.json', ...built]) {
    cpSync(join(root, path), join(modules, 'tenso-js', path), { recursive: true })
  }
  const printed = await node(
    `import { tensor } from 'tenso-js'
     const show = (error) => console.log(error.code, error.message)
     await import('tenso-js/onnx').then((onnx) => onnx.fromTenso(tensor(new Int8Array(1), [1]))).catch(show)
     await import('tenso-js/arrow').catch(show)`,
    { cwd },
  )
  expect(printed).toMatch(
    /^MISSING_PEER .*npm install onnxruntime-node.*\nMISSING_PEER .*npm install apache-arrow/,
  )
})
