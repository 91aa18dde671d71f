import assert from 'node:assert/strict'
import { runInNewContext } from 'node:vm'
import { dumps, isAligned, pack, tensor, unpack } from 'tenso-js'
import { expect, test } from 'vitest'
import { node } from '../../../integration-tests/support/run.js'
import { xxh3 } from '../dist/hash/xxh3.js'
import { portableXxh3 } from '../dist/hash/xxh3-portable.js'

test('values of another realm are known by their tags', () => {
  expect(tensor(runInNewContext('new Int16Array(2)')).dtype).toBe('int16')
  assert.deepEqual(unpack(pack(runInNewContext('[{ a: new Set([1]) }]'))), [{ a: new Set([1]) }])
})

test('outputs are aligned, and have only zeros around them', () => {
  for (const length of [5000, 70_001, 5 << 20]) {
    const packet = dumps(new Uint8Array(length).fill(7))
    expect([isAligned(packet), isAligned(packet.subarray(8))]).toEqual([true, false])
    expect(Buffer.from(packet.fill(0).buffer).equals(Buffer.alloc(packet.buffer.byteLength))).toBe(true)
  }
})

test('the JavaScript XXH3 agrees with the library, whole and in pieces', () => {
  expect(xxh3()).not.toBe(portableXxh3)
  const data = Uint8Array.from({ length: 100_001 }, (_, i) => Math.imul(i * i + 1, 0x9e3779b1) >>> 24)
  for (const length of [...Array(1100).keys(), 2047, 2048, 2049, 100_000]) {
    const bytes = data.subarray(1, 1 + length)
    const expected = [...xxh3().hash(bytes)]
    expect([...portableXxh3.hash(bytes)], `${length}`).toEqual(expected)
    for (const hasher of [portableXxh3.createHasher(), xxh3().createHasher()]) {
      const step = 1 + ((7 * length) % 331)
      for (let at = 0; at < length; at += step) hasher.update(bytes.subarray(at, at + step))
      expect([...hasher.digest()], `${length} by ${step}`).toEqual(expected)
    }
  }
})

test('the import loads no addon, and TENSO_NATIVE=0 gives the same bytes', async () => {
  const source = `
    let loaded = 0
    const { dlopen } = process
    process.dlopen = (...args) => (loaded++, dlopen(...args))
    const { dumps } = await import('tenso-js')
    const atImport = loaded
    const packet = dumps(new Int8Array(999).fill(3), { checkIntegrity: true })
    console.log(atImport, loaded > 0, Buffer.from(packet).toString('hex'))`
  const native = await node(source)
  expect(native).toMatch(/^0 true 544e534f/)
  expect(await node(source, { env: { TENSO_NATIVE: '0' } })).toBe(native.replace('true', 'false'))
})
