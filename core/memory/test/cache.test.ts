import { closeSync, existsSync, openSync, readFileSync, statSync, writeSync } from 'node:fs'
import { packetSize, QuantizedTensor, Registry, type Tensor } from 'tenso-js'
import { TensoCache } from 'tenso-js/memory'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { coded, dataOf, distinct, filled, freshCache, freshName, inChild, LARGE } from './cache-support.js'

afterEach(() => void vi.useRealTimers())

function overwrite(cache: TensoCache, position: number, bytes: NodeJS.ArrayBufferView) {
  const fd = openSync(`/dev/shm/${cache.name}`, 'r+')
  writeSync(fd, bytes, 0, bytes.byteLength, position)
  closeSync(fd)
}

const positionOf = (cache: TensoCache, value: Tensor) =>
  readFileSync(`/dev/shm/${cache.name}`).indexOf(new Uint8Array(dataOf(value).buffer))

it.each([1, 2, 3])('agrees with a model through eviction, updates and expiry (seed %i)', (seed) => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const below = (limit: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return Math.floor((seed / 2 ** 32) * limit)
  }
  const cache = freshCache('32KB')
  const model = new Map<string, { step: number; length: number; expiry: number }>()
  const counts = { hits: 0, misses: 0, evictions: 0 }
  for (let step = 0; step < 4000; step++) {
    vi.setSystemTime(Date.now() + below(3))
    for (const [key, { expiry }] of model) if (expiry <= Date.now()) model.delete(key)
    const [key, action] = [`k${below(40)}`, below(200)]
    const entry = model.get(key)
    if (action < 100) {
      const length = entry && below(2) ? entry.length : 1 + below(700)
      const ttlMs = below(3) ? undefined : 1 + below(40)
      cache.put(key, filled(step, length), { ttlMs })
      model.delete(key)
      // How many must go depends on the gaps, but they are always the oldest.
      const evicted = cache.stats.evictions - counts.evictions
      if (entry?.length === length) expect(evicted).toBe(0)
      for (const old of [...model.keys()].slice(0, evicted)) model.delete(old)
      counts.evictions += evicted
      model.set(key, { step, length, expiry: Date.now() + (ttlMs ?? Infinity) })
    } else if (action < 170) {
      const found = cache.get(key)
      expect(found && [dataOf(found).length, distinct(found)]).toEqual(entry && [entry.length, [entry.step]])
      counts[entry ? 'hits' : 'misses']++
      if (entry && model.delete(key)) model.set(key, entry)
    } else if (action < 185) {
      expect([cache.has(key), cache.info(key)?.shape[0]]).toEqual([Boolean(entry), entry?.length])
    } else if (action < 199) {
      expect(cache.delete(key)).toBe(model.delete(key))
    } else {
      cache.clear()
      model.clear()
    }
    expect(cache.keys()).toEqual([...model.keys()])
  }
  expect(cache.stats).toMatchObject({ ...counts, entries: model.size })
  expect(counts.evictions).toBeGreaterThan(100)
  cache.clear()
  const largest = new Uint8Array(cache.stats.dataRegionSize - 192 - 64)
  cache.put('all', largest)
  expect(cache.stats.freeBytes).toBe(0)
})

describe('an entry', () => {
  it('is updated in place, and kept when a new value is refused', () => {
    const cache = freshCache()
    for (const key of ['gap', 'a']) cache.put(key, filled(key.length))
    cache.delete('gap')
    const position = positionOf(cache, filled(1))
    expect(cache.put('a', filled(2))).toBe(packetSize(filled(2)))
    expect(positionOf(cache, filled(2))).toBe(position)
    expect(() => cache.put('a', filled(3, 2 ** 18))).toThrow(coded('LIMIT_EXCEEDED'))
    expect(() => cache.put('a', new Date())).toThrow(coded('UNSUPPORTED_VALUE'))
    expect(() => cache.put('a', filled(3), { ttlMs: Number.NaN })).toThrow(coded('INVALID_ARGUMENT'))
    expect(cache.get('a')).toEqual(filled(2))
  })

  it('has a key of up to 128 bytes of any text', () => {
    const cache = freshCache()
    const keys = ['', 'a'.repeat(128), 'é'.repeat(64), '😀'.repeat(32), '\ufeffa', 'a', 'a\0', '__proto__']
    for (const [index, key] of keys.entries()) cache.put(key, filled(index))
    expect(keys.map((key) => cache.get(key))).toEqual(keys.map((_, index) => filled(index)))
    for (const key of ['a'.repeat(129), `a${'é'.repeat(64)}`, '\ud800']) {
      expect(() => cache.put(key, filled(0))).toThrow(coded('INVALID_KEY'))
      expect(() => cache.get(key)).toThrow(coded('INVALID_KEY'))
    }
    expect(cache.keys()).toEqual(keys)
  })

  it('can be quantized', () => {
    const cache = freshCache()
    const values = Float32Array.from({ length: 1000 }, (_, i) => Math.sin(i))
    expect(cache.put('q', values, { quantize: 'qint4' })).toBeLessThan(700)
    expect(cache.get('q')).toEqual(QuantizedTensor.quantize(values, 'qint4'))
    expect(cache.info('q')).toMatchObject({ dtype: 'qint4', shape: [1000], ndim: 1 })
  })

  it('goes in and comes out through an adapter', () => {
    class Boxed {
      constructor(readonly inner: unknown) {}
    }
    const registry = new Registry()
    registry.register<Boxed, unknown>({
      name: 'box',
      matches: (value) => value instanceof Boxed,
      toTenso: ({ inner }) => inner,
      fromTenso: (value) => new Boxed(value),
    })
    const cache = freshCache('1MB', { registry })
    const box = new Boxed(filled(1))
    for (const value of [box, { a: box }, new Boxed({ a: filled(1) })]) {
      cache.put('k', value)
      expect(cache.get('k', { device: 'box' })).toStrictEqual(value)
    }
    expect(cache.get('k')).toStrictEqual({ a: filled(1) })
    cache.put('k', box, { quantize: 'qint8' })
    expect(cache.get('k')).toEqual(QuantizedTensor.quantize(filled(1), 'qint8'))
    expect(() => cache.get('k', { device: 'torch' })).toThrow(coded('UNKNOWN_ADAPTER'))
  })
})

describe('a view', () => {
  it('is the memory of the segment, which a copy is not', () => {
    const cache = freshCache()
    cache.put('a', filled(1, LARGE))
    const [view, copy] = [cache.get('a'), cache.get('a', { copy: true })]
    overwrite(cache, positionOf(cache, filled(1)), Float32Array.of(7))
    expect([cache.zeroCopy, dataOf(view)[0], dataOf(copy)[0]]).toEqual([true, 7, 1])
  })

  it.each([4, LARGE])('of %i elements outlasts its entry and the cache, and keeps writes', (length) => {
    const cache = freshCache()
    cache.put('a', filled(1, length))
    const [kept, written] = [cache.get('a'), cache.get('a')]
    dataOf(written)[0] = 9
    expect(distinct(cache.get('a'))).toEqual([1])
    for (let i = 0; i < 30; i++) cache.put(i % 10 ? `k${i}` : 'a', filled(2, i ? LARGE : length))
    cache.clear()
    cache.put('b', filled(3, LARGE))
    cache.close()
    expect([distinct(kept), distinct(written)]).toEqual([[1], [9, 1]])
    expect(() => cache.get('a')).toThrow(coded('CLOSED'))
  })

  it('never keeps out a quarter of the cache, over 50 times its size with no collection', () => {
    const cache = freshCache('4MB')
    const quarter = new Uint8Array(cache.stats.dataRegionSize / 4 - 512)
    for (let i = 0; i < 30; i++) cache.put(`k${i}`, filled(i, LARGE))
    for (let i = 0; i < 30; i += 3) cache.get(`k${i}`)
    for (let i = 0; i < 200; i++) {
      cache.put('quarter', quarter.fill(i))
      expect(dataOf(cache.get('quarter')).at(-1)).toBe(i)
    }
    const { pinnedBytes, dataRegionSize } = cache.stats
    expect(pinnedBytes).toBeLessThanOrEqual(dataRegionSize / 2)
    expect(() => cache.put('most', new Uint8Array(3.5 * 2 ** 20))).toThrow(coded('CACHE_FULL'))
    expect(cache.has('quarter')).toBe(true)
  })

  it('gives its room back once it is collected', async () => {
    const source = `const cache = new TensoCache('1MB')
      cache.put('a', filled(1, LARGE)), cache.get('a'), cache.delete('a')
      const before = cache.stats.usedBytes
      for (let i = 0; i < 100 && cache.stats.usedBytes; i++) gc(), await new Promise((go) => setTimeout(go, 5))
      print(before > 4 * LARGE, cache.stats.usedBytes)`
    expect(await inChild(source)).toEqual([true, 0])
  })
})

describe('the segment', () => {
  it('is private to the user, and stays until it is unlinked unless it has no name', () => {
    const [named, unnamed] = [freshCache('1.5 MiB'), new TensoCache('64KB')]
    const paths = [named, unnamed].map(({ name }) => `/dev/shm/${name}`)
    expect(paths.map((path) => statSync(path).mode)).toEqual([0o100600, 0o100600])
    expect(statSync(paths[0]).size).toBe(1.5 * 2 ** 20)
    expect(() => new TensoCache('1MB', { name: named.name })).toThrow(coded('ALREADY_EXISTS'))
    for (const cache of [named, unnamed]) cache.close()
    expect(paths.map(existsSync)).toEqual([true, false])
    named.unlink()
    expect(() => new TensoCache({ name: named.name, create: false })).toThrow(coded('NOT_FOUND'))
  })

  it.each(['big', '1KB', '1PB', -1])('cannot have the size %s', (size) => {
    expect(() => new TensoCache(size)).toThrow(coded('INVALID_ARGUMENT'))
  })

  it.each([
    ['NOT_A_CACHE', 0],
    ['UNSUPPORTED_VERSION', 4],
    ['CACHE_DAMAGED', 8],
  ])('is refused with %s', (code, position) => {
    const cache = freshCache()
    overwrite(cache, position, Int32Array.of(99))
    expect(() => new TensoCache({ name: cache.name, create: false })).toThrow(coded(code))
  })

  it('is not made where there is no room', async () => {
    const name = freshName()
    const source = `addon().commit = () => { throw Object.assign(new Error(), { code: 'ENOSPC' }) }
      print(codeOf(() => new TensoCache('100MB', { name: '${name}' })))`
    expect([await inChild(source), existsSync(`/dev/shm/${name}`)]).toEqual([['NO_SPACE'], false])
  })

  it('has the layout of the golden file, both to read and to write', () => {
    vi.useFakeTimers({ toFake: ['Date'], now: 1e12 })
    const golden = readFileSync(new URL('golden/cache-v1.bin', import.meta.url))
    const [written, read] = [freshCache('8KB'), freshCache('8KB')]
    // The seed is random, and the mutex is the C library's.
    for (const cache of [written, read]) overwrite(cache, 0, golden.subarray(0, 64))
    overwrite(read, 128, golden.subarray(128))
    const [writer, reader] = [written, read].map(({ name }) => new TensoCache({ name, create: false }))
    writer.put('gone', filled(1))
    writer.put('clé', filled(2, 20), { ttlMs: 500 })
    writer.put('bundle', { a: filled(3) })
    writer.delete('gone')
    const bytes = readFileSync(`/dev/shm/${writer.name}`).fill(0, 64, 128)
    expect(bytes.equals(golden)).toBe(true)
    expect(reader.keys().map((key) => reader.get(key))).toEqual([filled(2, 20), { a: filled(3) }])
    vi.setSystemTime(1e12 + 499)
    expect(reader.info('clé')).toMatchObject({ ttlMs: 500, ageMs: 499 })
  })
})

const refuse =
  "addon().map = () => { throw Object.assign(new Error(), { code: 'EXTERNAL_BUFFERS_REFUSED' }) }"
it.each([
  ['without the addon', '', { TENSO_NATIVE: '0' }],
  ['with external buffers refused, as in Electron', refuse, {}],
])('copies, says so, and refuses to share %s', async (_, mock, env) => {
  const source = `${mock}
    const cache = new TensoCache('1MB')
    cache.put('a', filled(1, LARGE))
    const first = cache.get('a')
    cache.put('a', filled(2, LARGE))
    const named = codeOf(() => new TensoCache('1MB', { name: '${freshName()}' }))
    print(cache.zeroCopy, first.data[0], cache.get('a').data[0], named)`
  expect(await inChild(source, env)).toEqual([false, 1, 2, 'SHARING_UNAVAILABLE'])
})
