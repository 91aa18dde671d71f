import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { SparseTensor, StringTensor, tensor } from 'tenso-js'
import { loadFile, openFile, RawTensor, saveFile } from 'tenso-js/files'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { saveItems } from '../dist/save.js'
import { testCorpus } from './corpus.js'

testCorpus('safetensors', 'safetensors')
testCorpus('generated', 'safetensors', /^safetensors\//)

function fileOf(header: object | string, data: number[] = []): Uint8Array {
  const text = typeof header === 'string' ? header : JSON.stringify(header)
  const json = Buffer.from(text.padEnd(Math.ceil(text.length / 8) * 8))
  const prefix = new Uint8Array(BigUint64Array.of(BigInt(json.length)).buffer)
  return new Uint8Array(Buffer.concat([prefix, json, Buffer.from(data)]))
}

const u8 = (start: number, end: number, shape: unknown = [end - start]) => ({
  dtype: 'U8',
  shape,
  data_offsets: [start, end],
})
const failure = (code: string, message = /./) => ({ code, message: expect.stringMatching(message) })

describe('reading', () => {
  const one = JSON.stringify(u8(0, 1))
  it.each([
    ['an overlap', { a: u8(0, 2), b: u8(1, 3) }, 3, 'MALFORMED', /overlaps/],
    ['a gap', { a: u8(0, 1), b: u8(2, 3) }, 3, 'MALFORMED', /gap of 1/],
    ['spare bytes', { a: u8(0, 1) }, 3, 'MALFORMED', /2 bytes after/],
    ['missing bytes', { a: u8(0, 4) }, 3, 'TRUNCATED', /truncated/],
    ['a wrong size', { a: u8(0, 2, [3]) }, 2, 'MALFORMED', /need 3/],
    ['a shape that overflows', { a: u8(0, 0, [2 ** 32, 2 ** 32]) }, 0, 'MALFORMED', /need/],
    ['a negative dimension', { a: u8(0, 1, [-1, -1]) }, 1, 'MALFORMED', /shape/],
    ['reversed offsets', { a: u8(1, 0, [1]) }, 1, 'MALFORMED', /data_offsets/],
    ['a null tensor', { a: null }, 0, 'MALFORMED', /no dtype/],
    ['a repeated name', `{"a":${one},"\\u0061":${one}}`, 1, 'MALFORMED', /twice/],
    ['metadata that is not text', { __metadata__: { a: 1 } }, 0, 'MALFORMED', /strings/],
    ['padding of zeros', '{}\0', 0, 'MALFORMED', /JSON/],
    ['deep nesting', `{"a":${'['.repeat(999)}`, 0, 'MALFORMED', /nested/],
  ])('refuses %s', async (_, header, length, code, message) => {
    await expect(openFile(fileOf(header, Array(length).fill(0)))).rejects.toMatchObject(
      failure(code, message),
    )
  })

  it('gives views, under any name, beside a dtype that it does not know', async () => {
    const bytes = fileOf(
      `{"__proto__":${one},"x\\":{":{"dtype":"F3","shape":[1],"data_offsets":[1,2]}}`,
      [7, 8],
    )
    await using file = await openFile(bytes)
    expect(file.keys()).toEqual(['__proto__', 'x":{'])
    expect((await file.read('__proto__')).data.buffer).toBe(bytes.buffer)
    await expect(file.read('x":{')).rejects.toMatchObject(failure('UNSUPPORTED', /F3/))
  })

  it('reads a tensor that lies past 4 GiB', async () => {
    const path = join(scratchFolder(), 'sparse.safetensors')
    const hole = 5 * 2 ** 30
    const head = fileOf({ hole: u8(0, hole), last: u8(hole, hole + 2) })
    writeFileSync(path, head)
    truncateSync(path, head.length + hole)
    appendFileSync(path, Uint8Array.of(4, 2))
    await using file = await openFile(path)
    expect(file.metadata('hole').byteLength).toBe(hole)
    expect([...(await file.read('last')).data]).toEqual([4, 2])
  })
})

describe('a sharded model', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le')
  function model(weightMap: object = { é: '1.st', b: '2.st' }, encode = (text: string) => Buffer.from(text)) {
    const folder = join(scratchFolder(), 'model')
    mkdirSync(folder)
    writeFileSync(join(folder, '1.st'), fileOf(`{"\\u00e9":${JSON.stringify(u8(0, 1))}}`, [1]))
    writeFileSync(join(folder, '2.st'), fileOf({ b: u8(0, 1) }, [2]))
    const index = join(folder, 'model.safetensors.index.json')
    writeFileSync(
      index,
      encode(JSON.stringify({ metadata: { total_size: 2 }, weight_map: weightMap }, null, 1)),
    )
    return { folder, index }
  }

  it.each<[string, (text: string) => Buffer]>([
    ['UTF-8', (text) => Buffer.from(text)],
    ['a BOM and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16LE', (text) => utf16(`\ufeff${text}`)],
    ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
    ['unmarked UTF-16LE', utf16],
    ['unmarked UTF-16BE', (text) => utf16(text).swap16()],
  ])('is read from an index in %s', async (_, encode) => {
    await using file = await openFile(model(undefined, encode).index)
    expect(file.attributes).toEqual({ total_size: 2 })
    expect(await file.read(file.keys())).toEqual({ é: tensor(Uint8Array.of(1)), b: tensor(Uint8Array.of(2)) })
  })

  it('names the encoding as the fault of a Latin-1 index', async () => {
    const { index } = model(undefined, (text) => Buffer.from(text, 'latin1'))
    await expect(openFile(index)).rejects.toMatchObject(failure('INVALID_TEXT', /save it as UTF-8/))
  })

  it('loses only the tensors of a missing shard', async () => {
    const { folder, index } = model()
    rmSync(join(folder, '2.st'))
    await using file = await openFile(index)
    expect([...(await file.read('é')).data]).toEqual([1])
    await expect(file.read('b')).rejects.toThrow(/2\.st/)
    await expect(file.verify()).rejects.toThrow(/2\.st/)
  })

  it('says that a shard is a Git LFS pointer', async () => {
    const { folder, index } = model()
    writeFileSync(join(folder, '2.st'), 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n')
    await expect(loadFile(index)).rejects.toThrow(/2\.st.*Git LFS/)
  })

  it('reports an index that does not match its shards', async () => {
    await using file = await openFile(model({ c: '2.st' }).index)
    await expect(file.read('c')).rejects.toThrow(/lacks it/)
    await expect(file.verify()).rejects.toThrow(/"b", which the index does not list/)
  })

  it('stays in its folder', async () => {
    const { folder, index } = model({ b: '../outside.st' })
    writeFileSync(join(folder, '../outside.st'), fileOf({ b: u8(0, 1) }, [2]))
    await expect(openFile(index)).rejects.toMatchObject(failure('UNSAFE_PATH'))
  })
})

describe('writing', () => {
  it('pads with spaces and puts wide dtypes first', async () => {
    const path = join(scratchFolder(), 'm.safetensors')
    await saveFile({ a: Uint8Array.of(9), b: Int16Array.of(258) }, path, { attributes: { k: 'v' } })
    const header = { __metadata__: { k: 'v' }, b: { ...u8(0, 2, [1]), dtype: 'I16' }, a: u8(2, 3) }
    expect(new Uint8Array(readFileSync(path))).toEqual(fileOf(header, [2, 1, 9]))
  })

  it('writes a large tensor before it loads the next', async () => {
    const folder = scratchFolder()
    const data = tensor(new Uint8Array(2 ** 25))
    const written: number[] = []
    const load = async () => {
      written.push(readFileSync(join(folder, readdirSync(folder)[0])).length >> 25)
      return data
    }
    const items = ['a', 'b'].map((name) => ({ name, dtype: 'uint8', shape: data.shape, load }))
    await saveItems(items, join(folder, 'm.safetensors'))
    expect(written).toEqual([0, 1])
  })

  const a = Uint8Array.of(1)
  const at = Int32Array.of(0)
  it.each([
    ['complex128', { a: tensor(new Float64Array(2), [1], 'complex128') }, {}, 'UNSUPPORTED_VALUE'],
    ['strings', { a: new StringTensor(['a']) }, {}, 'UNSUPPORTED_VALUE'],
    [
      'a sparse tensor',
      { a: new SparseTensor('coo', [1, 1], { data: a, row: at, col: at }) },
      {},
      'UNSUPPORTED_VALUE',
    ],
    ['half a byte', { a: new RawTensor('float4_e2m1fn', [1], a) }, {}, 'UNSUPPORTED_VALUE'],
    ['the reserved name', { __metadata__: a }, {}, 'INVALID_KEY'],
    ['an attribute that is not text', { a }, { attributes: { step: 1 } }, 'INVALID_ARGUMENT'],
    ['compression', { a }, { compress: true }, 'INVALID_ARGUMENT'],
  ])('refuses %s, and leaves no file', async (_, values, options, code) => {
    const folder = scratchFolder()
    await expect(saveFile(values, join(folder, 'm.safetensors'), options)).rejects.toMatchObject({ code })
    expect(readdirSync(folder)).toEqual([])
  })
})
