import { planEnvelope, readEnvelope } from '@tenso/codec'
import fc from 'fast-check'
import { dumps, pack, Registry, TensoError, type Tensor, tensor, unpack } from 'tenso-js'
import { expect, test } from 'vitest'
import { codeOf, matrix } from './support.js'

const roundTrip = <T>(value: T) => unpack(pack(value)) as T

class Session {
  constructor(readonly state: unknown = 1) {}
}
const adapter = {
  name: 'session',
  matches: (value: unknown) => value instanceof Session,
  toTenso: matrix,
  fromTenso: () => new Session('from a tensor'),
}

test('random values arrive as structuredClone gives them', () => {
  const kinds = {
    withBigInt: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withSparseArray: true,
  }
  const values = fc.anything({ ...kinds, withBoxedValues: true, withUnicodeString: true, maxDepth: 3 })
  fc.assert(
    fc.property(values, (value) => {
      expect(roundTrip(value)).toEqual(structuredClone(value))
    }),
    { seed: 1, numRuns: 500 },
  )
  const long = [JSON.parse('{"__proto__":1}'), '\ufeffé'.repeat(30_000), 1n << 9999n, Array(70_000).fill(1)]
  expect(roundTrip(long)).toEqual(long)
})

test('an array is stored once and read as a view', () => {
  const data = new Float32Array(1000)
  const bytes = pack([tensor(data), tensor(data, [10, 100]), data.subarray()])
  const [a, b, c] = unpack(bytes) as [Tensor, Tensor, Float32Array]
  expect(bytes.length).toBeLessThan(4300)
  expect(a.data).toBe(b.data)
  expect(c.buffer).toBe(bytes.buffer)
  expect(pack([1, 'a'])).toHaveLength(20)
})

test('errors keep their class and properties', () => {
  const original = new AggregateError(
    [new TensoError('X', 'inner'), new DOMException('m', 'AbortError')],
    'outer',
  )
  const error = roundTrip(original)
  expect(error).toBeInstanceOf(AggregateError)
  expect(error.stack).toBe(original.stack)
  expect(error.errors[0]).toBeInstanceOf(TensoError)
  expect(error.errors).toMatchObject([{ code: 'X', message: 'inner' }, { name: 'AbortError' }])
})

test('what would be flattened is refused by path, and depth has a limit', () => {
  expect(() => planEnvelope([{ model: new Session() }], { rootName: 'args' })).toThrow(
    'args[0].model is a Session: register an adapter',
  )
  expect(() => pack(new Map([['k', Symbol()]]))).toThrow('value.get("k") is a symbol')
  const nest = (depth: number) => Array.from({ length: depth }).reduce((inner) => [inner], matrix())
  expect(codeOf(() => roundTrip(nest(499)))).toBeUndefined()
  expect(codeOf(() => pack(nest(500)))).toBe('LIMIT_EXCEEDED')
  expect(codeOf(() => pack(nest(100_000), { maxDepth: 1e6 }))).toBe('LIMIT_EXCEEDED')
})

test('handles pass through as numbers', () => {
  const bytes = new Uint8Array(64)
  planEnvelope([new Proxy(new Session(), {})], { toHandle: () => 0 }).writeInto(bytes)
  expect(readEnvelope(bytes, { fromHandle: (index) => `handle ${index}` })).toEqual(['handle 0'])
  expect(codeOf(() => unpack(bytes))).toBe('UNSUPPORTED_VALUE')
})

test('adapters convert both ways; a receiver without one gets the stored value', () => {
  const registry = new Registry()
  const options = { registry }
  registry.register(adapter)
  registry.register(adapter)
  registry.unregister('unknown')
  expect(registry.version).toBe(1)
  expect(dumps(new Session(), options)).toEqual(dumps(matrix()))
  expect(unpack(pack(new Session(), options), options)).toStrictEqual(new Session('from a tensor'))
  expect(unpack(pack(new Session(), options))).toEqual(matrix())

  registry.register({
    ...adapter,
    name: 'newer',
    pack: (s: Session) => s.state,
    unpack: (s) => new Session(s),
  })
  expect(unpack(pack(new Session(7n), options), options)).toStrictEqual(new Session(7n))
  const state: Session[] = []
  state.push(new Session(state))
  expect(() => pack(state[0], options)).toThrow('a cycle through an adapter')

  registry.register({ ...adapter, toTenso: () => Promise.reject(new Error('late')) })
  expect(codeOf(() => pack(new Session(), options))).toBe('ASYNC_ADAPTER')
})
