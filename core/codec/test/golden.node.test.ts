import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { planEnvelope } from '@tenso/codec'
import { dumpInto, dumps, iterDumps, loads, pack, unpack } from 'tenso-js'
import { expect, test } from 'vitest'
import { codeOf, goldenBundle, goldenValue, kinds } from './support.js'

const goldenFile = (name: string) => new Uint8Array(readFileSync(new URL(`golden/${name}`, import.meta.url)))
const golden = goldenFile('envelope-v1.bin')

test.each(Object.entries(kinds()))('the golden %s packets are still read and written', (name, value) => {
  const options = { checkIntegrity: true }
  expect(loads(goldenFile(`${name}.tenso`))).toStrictEqual(value)
  expect(dumps(value, options)).toEqual(goldenFile(`${name}.tenso`))
})

test.each([
  ['aligned-kinds', kinds(), { alignEntries: true }],
  ['aligned-csr', kinds().csr, { alignEntries: true }],
])('the golden %s packet is still read and written', (name, value, options) => {
  expect(loads(goldenFile(`${name}.tenso`))).toStrictEqual(value)
  expect(dumps(value, options)).toEqual(goldenFile(`${name}.tenso`))
})

test('the golden compressed packet is still read', () => {
  expect(loads(goldenFile('compressed.tenso'))).toMatchObject({ data: new Int32Array(999).fill(7) })
})

test('the golden envelope of every kind is still read and written', () => {
  expect(unpack(goldenFile('envelope-v1-kinds.bin'))).toStrictEqual(kinds())
  expect(pack(kinds())).toEqual(goldenFile('envelope-v1-kinds.bin'))
})

test('the golden bundle is still read and written, by every route', () => {
  const golden = Buffer.from(goldenFile('bundle.tenso'))
  const options = { checkIntegrity: true, alignment: 16 }
  const dirty = Buffer.alloc(golden.length, 0xff)
  expect(dumpInto(goldenBundle(), dirty, options)).toBe(golden.length)
  expect(dirty).toEqual(golden)
  expect(Buffer.concat([...iterDumps(goldenBundle(), options)])).toEqual(golden)
  expect(loads(golden)).toEqual(goldenBundle())
})

test('the golden envelope is still read, at any offset, and written by every route', () => {
  assert.deepEqual(unpack(golden), goldenValue())
  assert.deepEqual(unpack(Uint8Array.of(0, ...golden).subarray(1)), goldenValue())
  const plan = planEnvelope(goldenValue())
  const dirty = new Uint8Array(plan.byteLength).fill(0xff)
  plan.writeInto(dirty)
  expect(dirty).toEqual(golden)
  expect(new Uint8Array(Buffer.concat([...plan.parts()]))).toEqual(golden)
})

test('a cut envelope is refused, and a changed one gives a value or a TensoError', () => {
  for (let at = 0; at < golden.length; at++) {
    expect(codeOf(() => unpack(golden.subarray(0, at)))).toBe('TRUNCATED')
    for (let byte = at % 17; byte < 256; byte += 17) codeOf(() => unpack(golden.with(at, byte)))
  }
})
