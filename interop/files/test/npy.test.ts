import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SparseTensor, StringTensor, tensor } from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { sha256, testCorpus } from './corpus.js'

const failure = (code: string, words: string) => ({ code, message: expect.stringContaining(words) })
const fields = (descr: string, shape = '(3,)') =>
  `{'descr': ${descr}, 'fortran_order': False, 'shape': ${shape}, }`

function npy(header: string, version = 1): Uint8Array {
  const length = Buffer.alloc(version === 1 ? 2 : 4)
  length.writeUint16LE(header.length)
  const magic = Buffer.from([0x93, ...Buffer.from('NUMPY'), version, 0])
  return Buffer.concat([magic, length, Buffer.from(header), Buffer.of(1, 0, 2, 0, 3, 0)])
}

describe('npy', () => {
  testCorpus('npy', 'npy')

  it.each([
    ['of 310 bytes', npy(fields("'<i2'").padEnd(310))],
    ['of version 2', npy(fields("'<i2'"), 2)],
    ['of version 3', npy(fields("'<i2'"), 3)],
    ['from Python 2, in another order', npy('{"shape":(3L,),u"descr":"<i2","fortran_order":True}\n')],
  ])('reads a header %s', async (_, bytes) => {
    expect((await loadFile(bytes))['']).toEqual(tensor(Int16Array.of(1, 2, 3)))
  })

  it.each([
    ['a structured dtype', npy(fields("[('a)', '<i2', (1,))]")), 'UNSUPPORTED', 'structured'],
    ['void', npy(fields("'<V2'")), 'UNSUPPORTED', 'void'],
    ['objects', npy(fields("'|O'")), 'UNSUPPORTED', 'object'],
    ['dates', npy(fields("'<M8[ns]'")), 'UNSUPPORTED', 'datetime64'],
    ['a table of strings', npy(fields("'|S1'", '(2, 3)')), 'UNSUPPORTED', 'one dimension'],
    ['a short body', npy(fields("'<i2'", '(4000000000000,)')), 'TRUNCATED', 'truncated'],
    ['a short header', npy(fields("'<i2'")).subarray(0, 30), 'TRUNCATED', 'header'],
    ['a negative length', npy(fields("'<i2'", '(-3,)')), 'MALFORMED', 'shape'],
    ['an expression', npy(fields("dtype('<i2')")), 'MALFORMED', 'literal'],
    ['deep nesting', npy('('.repeat(60_000)), 'MALFORMED', 'nesting'],
    ['version 4', npy(fields("'<i2'"), 4), 'UNSUPPORTED_VERSION', '4.0'],
  ])('refuses %s', (_, bytes, code, words) =>
    expect(loadFile(bytes)).rejects.toMatchObject(failure(code, words)),
  )

  const one = Float32Array.of(1)
  const sparse = new SparseTensor('coo', [1, 1], { data: one, row: Int32Array.of(0), col: Int32Array.of(0) })
  it.each([
    ['bfloat16', 'a.npy', { a: tensor(one).cast('bfloat16') }, {}, 'UNSUPPORTED_DTYPE', 'cast'],
    ['two tensors', 'a.npy', { a: one, b: one }, {}, 'INVALID_ARGUMENT', '.npz'],
    ['compression', 'a.npy', { one }, { compress: true }, 'INVALID_ARGUMENT', 'compress'],
    ['attributes', 'a.npz', { one }, { attributes: { a: 1 } }, 'INVALID_ARGUMENT', 'attributes'],
    ['a sparse tensor', 'a.npz', { sparse }, {}, 'UNSUPPORTED_VALUE', 'SparseTensor'],
    ['a final NUL', 'a.npz', { a: new StringTensor(['a\0']) }, {}, 'UNSUPPORTED_VALUE', 'NUL'],
    ['a name with NUL', 'a.npz', { 'a\0': one }, {}, 'INVALID_KEY', 'NUL'],
  ])('writes nothing for %s', async (_, name, values, options, code, words) => {
    const folder = scratchFolder()
    await expect(saveFile(values, join(folder, name), options)).rejects.toMatchObject(failure(code, words))
    expect(readdirSync(folder)).toEqual([])
  })
})

describe('npz', () => {
  testCorpus('npz', 'npz')
  testCorpus('generated', 'npz', /\.npz$/)

  const values = { odd: Uint8Array.of(1, 2, 3), wide: Float64Array.from({ length: 500 }, (_, i) => i) }
  async function archive(compress: boolean) {
    const path = join(scratchFolder(), 'a.npz')
    await saveFile(values, path, { compress })
    const bytes = Buffer.from(new Uint8Array(readFileSync(path)).buffer)
    return { bytes, entry: bytes.lastIndexOf('PK\x01\x02') }
  }

  it('writes the same bytes as ever', async () => {
    expect(sha256((await archive(false)).bytes)).toMatchInlineSnapshot(
      `"f545b9e34c810eef5cede77f783e5fb7c4f298a2175483fe94a28d4e9d6a6e38"`,
    )
  })

  it('aligns what it stores, and reads it as a view', async () => {
    const { bytes } = await archive(false)
    for (const { data } of Object.values(await loadFile(bytes))) {
      expect(data.buffer).toBe(bytes.buffer)
      expect(data.byteOffset % 64).toBe(0)
    }
  })

  it('finds a flipped bit of a stored member by verify', async () => {
    const { bytes } = await archive(false)
    bytes[1000] ^= 1
    await using file = await openFile(bytes)
    await expect(file.verify()).rejects.toMatchObject(failure('INTEGRITY_FAILED', 'wide.npy'))
  })

  it.each([
    ['CRC', 16, 1, 'INTEGRITY_FAILED', 'CRC'],
    ['smaller size', 24, 200, 'CORRUPT_COMPRESSION', 'past its declared'],
    ['larger size', 24, 5000, 'CORRUPT_COMPRESSION', 'of its declared'],
    ['vast size', 24, 2 ** 31, 'MALFORMED', 'cannot hold'],
    ['stored size', 20, 40, 'CORRUPT_COMPRESSION', 'cannot be inflated'],
    ['offset', 42, 0, 'MALFORMED', 'overlaps'],
    ['method', 10, 12, 'UNSUPPORTED', 'method 12'],
  ])('refuses a deflated member with a wrong %s', async (_, field, value, code, words) => {
    const { bytes, entry } = await archive(true)
    bytes.writeUint32LE(value, entry + field)
    await expect(loadFile(bytes)).rejects.toMatchObject(failure(code, words))
  })
})
