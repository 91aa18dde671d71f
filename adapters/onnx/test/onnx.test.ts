import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import * as ort from 'onnxruntime-node'
import { dumps, loads, pack, Registry, StringTensor, Tensor, tensor, unpack } from 'tenso-js'
import { fromTenso, register, toTenso, unregister } from 'tenso-js/onnx'
import { afterEach, expect, expectTypeOf, test } from 'vitest'
import { root, scratchFolder } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'
import { identityModel } from './models.js'

afterEach(() => void unregister())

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
  expect(() => toTenso(new ort.Tensor(['a'], [1, 1]))).toThrow(refusal('INVALID_SHAPE', '[1, 1]'))
  const text = new StringTensor(['a', 'b\0c'])
  expect(() => fromTenso({ text })).toThrow(
    refusal('UNSUPPORTED_VALUE', 'item 1 of entry "text" holds a NUL'),
  )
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

test('an envelope keeps strings of any shape, a NUL, and 4-bit tensors', () => {
  register()
  const values = [
    new ort.Tensor(['a\0b', 'é']),
    new ort.Tensor(['a', 'b'], [2, 1]),
    new ort.Tensor(['a'], []),
    new ort.Tensor('uint4', Uint8Array.of(0x21, 3), [3]),
  ]
  expect(unpack(pack(values))).toStrictEqual(values)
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
