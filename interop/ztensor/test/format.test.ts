import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { QuantizedTensor, SparseTensor, StringTensor, TensoError, tensor } from 'tenso-js'
import { CompositeTensor, load, loadFile, open, save } from 'tenso-js/ztensor'
import { describe, expect, it } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'
import { attributes, dense, ramp, structured } from './samples.js'

const all = { ...dense, ...structured }

describe.each([1.2, 2] as const)('version %s', (version) => {
  it.each([false, true, 19])('gives back every kind of value with compress: %s', async (compress) => {
    const bytes = await save(all, { version, compress, attributes })
    expect(await load(bytes)).toEqual(all)
    expect((await open(bytes)).attributes).toEqual(attributes)
  })

  it('writes and reads its golden file', async () => {
    // Version 2 gives each part 64 KiB.
    const values = version === 2 ? { weight: dense.weight, tied: dense.tied } : all
    const golden = readFileSync(new URL(`golden/v${version}.zt`, import.meta.url))
    expect(golden.equals(await save(values, { version, attributes }))).toBe(true)
    expect(await load(new Uint8Array(golden))).toEqual(values)
    expect(await loadFile(new URL(`golden/v${version}-zstd.zt`, import.meta.url))).toEqual(all)
  })

  it('reads views of the bytes, unless asked to copy', async () => {
    const bytes = await save(dense, { version })
    expect((await load(bytes)).weight.data.buffer).toBe(bytes.buffer)
    expect((await load(bytes, { copy: true })).weight.data.buffer).not.toBe(bytes.buffer)
  })

  it.each(['sha256', version === 2 ? 'xxh3' : 'crc32c'])('finds a flipped bit by %s', async (checksum) => {
    const bytes = await save({ a: ramp(8) }, { version, checksum })
    const reader = await open(bytes)
    bytes[reader.metadata('a').offset + 5] ^= 1
    await expect(reader.read('a')).rejects.toMatchObject({ code: 'INTEGRITY_FAILED' })
    await expect(reader.readInto('a', new Float32Array(8))).rejects.toMatchObject({
      code: 'INTEGRITY_FAILED',
    })
  })

  it('fails only with a TensoError, whichever byte of the end is damaged or lost', async () => {
    const bytes = await save(
      { csr: structured.csr, grouped: structured.grouped },
      { version, compress: true },
    )
    for (let at = bytes.length - 700; at < bytes.length; at++) {
      await expect(load(bytes.subarray(0, at))).rejects.toMatchObject({ code: 'TRUNCATED' })
      await load(bytes.with(at, bytes[at] ^ (1 << (at % 8)))).catch((error) =>
        expect(error).toBeInstanceOf(TensoError),
      )
    }
  })

  it('stores CSC and unsorted rows as the same matrix', async () => {
    const parts = { data: ramp(3), indices: Int32Array.of(2, 0, 1), indptr: Int32Array.of(0, 2, 3) }
    for (const m of [new SparseTensor('csr', [2, 3], parts), new SparseTensor('csc', [3, 2], parts)]) {
      expect((await load(await save({ m }, { version }))).m.toDense()).toEqual(m.toDense())
    }
  })

  it('keeps every quantized dtype and scheme', async () => {
    const schemes = [
      {},
      { scheme: 'per_channel' },
      ...[4, 5].map((groupSize) => ({ scheme: 'per_group', groupSize })),
    ]
    for (const dtype of ['qint8', 'quint8', 'qint4', 'quint4']) {
      for (const scheme of schemes) {
        const q = QuantizedTensor.quantize(tensor(ramp(24), [3, 8]), dtype, scheme)
        expect(await load(await save({ q }, { version }))).toEqual({ q })
      }
    }
  })

  it('exposes the parts of a layout that it cannot interpret', async () => {
    const parts = { packed_weight: Int32Array.of(7), scales: ramp(1), zeros: ramp(1) }
    const gptq = new CompositeTensor('quantized_group', [8], parts, { bits: 4, packing: '8_per_i32' })
    expect(await load(await save({ gptq }, { version }))).toEqual({ gptq })
  })

  it('keeps a tensor named __proto__', async () => {
    const bytes = await save(new Map([['__proto__', ramp(1)]]), { version })
    expect(Object.keys(await load(bytes))).toEqual(['__proto__'])
  })

  it('refuses what it would lose', async () => {
    await expect(save({ s: new StringTensor(['a']) }, { version })).rejects.toThrow(/no layout/)
    await expect(save({}, { version, attributes: { a: [new Date()] } })).rejects.toThrow('attributes.a[0]')
  })
})

describe("upstream's files", () => {
  it('gives the bytes that Python found', async (context) => {
    needCorpus(context)
    const expected = JSON.parse(readFileSync(join(corpus, 'ztensor/EXPECTED.json'), 'utf8'))
    for (const [path, { objects = {} }] of Object.entries(expected)) {
      await using reader = await open(join(corpus, 'ztensor', path))
      expect(reader.keys().sort(), path).toEqual(Object.keys(objects).sort())
      for (const [name, { shape, layout, parts }] of Object.entries(objects)) {
        expect(reader.metadata(name), path).toMatchObject({ shape, layout })
        for (const [role, { sha256 }] of Object.entries(parts)) {
          if (!sha256) continue
          const value = await reader.read(name)
          const { data } = value.parts?.[role] ?? value.parts?.data ?? value
          expect(createHash('sha256').update(data).digest('hex'), path).toBe(sha256)
        }
      }
    }
  })

  it('reads a shard beside the file, and refuses one of another size', async (context) => {
    needCorpus(context)
    const scratch = scratchFolder()
    const root = readFileSync(join(corpus, 'ztensor/v2/shards-table.zt'))
    writeFileSync(join(scratch, 'model.zt'), root)
    const size = root.indexOf('size') + 4
    const shard = Buffer.alloc(root.readUIntBE(size + 1, 2 ** (root[size] - 24)), 9)
    const ends = readFileSync(join(corpus, 'ztensor/v2/data-shard.zt'))
    shard.set(ends.subarray(0, 8))
    shard.set(ends.subarray(8), shard.length - 40)
    writeFileSync(join(scratch, 'model-base.zt'), shard)
    await using reader = await open(join(scratch, 'model.zt'))
    expect((await reader.read('t')).data).toEqual(new Uint8Array(8).fill(9))
    await expect(reader.verify()).rejects.toMatchObject({ code: 'INTEGRITY_FAILED' })
    writeFileSync(join(scratch, 'model-base.zt'), ends)
    await expect(loadFile(join(scratch, 'model.zt'))).rejects.toThrow(/has 48 bytes/)
  })
})
