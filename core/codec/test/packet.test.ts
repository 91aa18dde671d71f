import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { dumpInto, dumps, getPacketInfo, isAligned, iterDumps, loads, Tensor, tensor } from 'tenso-js'
import { expect, expectTypeOf, test } from 'vitest'
import { corpus, needCorpus } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'
import { xxh3 } from '../dist/hash/xxh3.js'
import { portableXxh3 } from '../dist/hash/xxh3-portable.js'
import { codeOf, goldenBundle, matrix } from './support.js'

const corpusFile = (name: string) => readFileSync(join(corpus, 'tenso', name))

function summary(value: object): object {
  if (!(value instanceof Tensor)) {
    return {
      kind: 'bundle',
      entries: Object.fromEntries(Object.entries(value).map(([k, v]) => [k, summary(v)])),
    }
  }
  const sha256 = createHash('sha256').update(value.data).digest('hex')
  return { kind: 'dense', dtype: value.dtype, shape: value.shape, sha256 }
}

test("Python's packets are read and written again exactly, or refused by kind", (context) => {
  needCorpus(context)
  for (const { file, options, byteExact, value } of JSON.parse(String(corpusFile('EXPECTED.json')))) {
    const bytes = corpusFile(file)
    if (value.kind === 'ragged') {
      expect(Object.keys(loads(bytes)), file).toContain('__ragged_flat__')
    } else if (options.compress || /"kind":"(?!dense|bundle)/.test(JSON.stringify(value))) {
      expect(
        codeOf(() => loads(bytes)),
        file,
      ).toBe('UNSUPPORTED_PACKET')
    } else {
      expect(summary(loads(bytes)), file).toEqual(value)
      if (byteExact) expect(Buffer.from(dumps(loads(bytes), options)), file).toEqual(bytes)
    }
  }
  for (const { file } of JSON.parse(String(corpusFile('refused/REFUSED.json')))) {
    expect(codeOf(() => loads(corpusFile(`refused/${file}`))) === undefined, file).toBe(
      file === 'v2-dense.tenso',
    )
  }
})

test('the golden packet is still read and written, by every route', () => {
  const golden = readFileSync(new URL('golden/bundle.tenso', import.meta.url))
  const options = { checkIntegrity: true, alignment: 16 }
  const dirty = Buffer.alloc(golden.length, 0xff)
  expect(dumpInto(goldenBundle(), dirty, options)).toBe(golden.length)
  expect(dirty).toEqual(golden)
  expect(Buffer.concat([...iterDumps(goldenBundle(), options)])).toEqual(golden)
  expect(loads(golden)).toEqual(goldenBundle())
})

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

test('outputs are aligned, and have only zeros around them', () => {
  for (const length of [5000, 70_001, 5 << 20]) {
    const packet = dumps(new Uint8Array(length).fill(7))
    expect([isAligned(packet), isAligned(packet.subarray(8))]).toEqual([true, false])
    expect(Buffer.from(packet.fill(0).buffer).equals(Buffer.alloc(packet.buffer.byteLength))).toBe(true)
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

test('typed arrays are known by tag, and types follow the dtype', () => {
  expectTypeOf(matrix().data).toEqualTypeOf<Float32Array>()
  expect(tensor(runInNewContext('new Int16Array(2)')).dtype).toBe('int16')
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

test('a cut packet is refused, and a changed one gives a value or a TensoError', () => {
  const packet = dumps(goldenBundle(), { checkIntegrity: true, alignment: 16 })
  for (let at = 0; at < packet.length; at++) {
    expect(codeOf(() => loads(packet.subarray(0, at)))).toBe('TRUNCATED')
    for (let byte = 0; byte < 256; byte += 15) codeOf(() => loads(packet.with(at, byte)))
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
