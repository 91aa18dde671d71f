import { appendFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { dumps, pack, TensoError } from 'tenso-js'
import { loadFile, openFile, RawTensor } from 'tenso-js/files'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { testCorpus } from './corpus.js'

testCorpus('generated', 'gguf', /\.gguf$/)

const u32 = (value) => Buffer.from(Uint32Array.of(value).buffer)
const u64 = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer)
const text = (value) => Buffer.concat([u64(Buffer.from(value).length), Buffer.from(value)])
const key = (name, type, ...value) => Buffer.concat([text(name), u32(type), ...value])
const info = (name, dimensions, type, offset) =>
  Buffer.concat([text(name), u32(dimensions.length), ...dimensions.map(u64), u32(type), u64(offset)])

function gguf({ version = 3, keys = [], tensors = [], data = new Uint8Array(0) }) {
  const counts = [u64(tensors.length), u64(keys.length)]
  const header = Buffer.concat([Buffer.from('GGUF'), u32(version), ...counts, ...keys, ...tensors])
  return Buffer.concat([header, Buffer.alloc(-header.length & 31), data])
}

describe('GGUF', () => {
  it('reads version 2, and lists a type that it does not know beside the others', async () => {
    const tensors = [info('new', [4], 99, 32), info('w', [2, 1], 24, 0)]
    await using file = await openFile(gguf({ version: 2, tensors, data: Uint8Array.of(1, 255) }))
    expect(await file.read('w')).toMatchObject({ shape: [1, 2], data: Int8Array.of(1, -1) })
    await expect(file.read('new')).rejects.toThrow(/ggml type 99/)
  })

  it('keeps 64-bit values exact, text that is not UTF-8 as bytes, and any key as a key', async () => {
    const keys = [
      key('big', 10, u64(2n ** 64n - 1n)),
      key('piece', 8, text([0xe2, 0x96])),
      key('__proto__', 9, u32(9), u64(1), u32(4), u64(0)),
    ]
    await using file = await openFile(gguf({ keys }))
    expect(Object.entries(file.attributes)).toEqual([
      ['big', 2n ** 64n - 1n],
      ['piece', Uint8Array.of(0xe2, 0x96)],
      ['__proto__', [[]]],
    ])
  })

  const nested = Array(10_000).fill(Buffer.concat([u32(9), u64(1)]))
  it.each([
    ['version 1', 'UNSUPPORTED_VERSION', { version: 1 }],
    ['alignment 0', 'MALFORMED', { keys: [key('general.alignment', 4, u32(0))] }],
    ['alignment 48', 'MALFORMED', { keys: [key('general.alignment', 4, u32(48))] }],
    ['alignment 2^31', 'MALFORMED', { keys: [key('general.alignment', 4, u32(2 ** 31))] }],
    ['a string of 2^60 bytes', 'TRUNCATED', { keys: [key('a', 8, u64(2 ** 60))] }],
    ['an array of 2^60 values', 'TRUNCATED', { keys: [key('a', 9, u32(0), u64(2 ** 60))] }],
    ['deeply nested arrays', 'LIMIT_EXCEEDED', { keys: [key('a', 9, ...nested)] }],
    ['an unknown value type', 'MALFORMED', { keys: [key('a', 13, u32(0))] }],
    ['a repeated key', 'MALFORMED', { keys: [key('a', 4, u32(0)), key('a', 4, u32(1))] }],
    ['a repeated name', 'MALFORMED', { tensors: [info('w', [0], 0, 0), info('w', [0], 0, 0)] }],
    ['a row of half a block', 'MALFORMED', { tensors: [info('w', [16, 2], 8, 0)] }],
    ['a misaligned tensor', 'MALFORMED', { tensors: [info('w', [1], 0, 4)] }],
    ['missing data', 'TRUNCATED', { tensors: [info('w', [1], 0, 0)] }],
    ['overlap', 'MALFORMED', { tensors: [info('a', [1], 0, 0), info('b', [1], 0, 0)], data: u32(0) }],
  ])('refuses %s', (_, code, parts) => expect(openFile(gguf(parts))).rejects.toMatchObject({ code }))

  it('fails only with a TensoError, wherever it is cut or changed', async () => {
    const keys = [key('tokens', 9, u32(8), u64(2), text('a'), text('bc'))]
    const whole = gguf({ keys, tensors: [info('w', [32], 8, 0)], data: new Uint8Array(34) })
    for (let at = 0; at < whole.length; at++) {
      await expect(loadFile(whole.subarray(0, at))).rejects.toBeInstanceOf(TensoError)
      await loadFile(Uint8Array.from(whole).fill(255, at, at + 1)).catch((error) =>
        expect(error).toBeInstanceOf(TensoError),
      )
    }
  })

  it('reads a tensor at the end of a sparse 5 GiB file', async () => {
    const path = join(scratchFolder(), 'large.gguf')
    const size = 5 * 2 ** 30
    const header = gguf({ tensors: [info('large', [size], 24, 0), info('small', [1], 26, size)] })
    writeFileSync(path, header)
    truncateSync(path, header.length + size)
    appendFileSync(path, u32(7))
    await using file = await openFile(path)
    expect(file.metadata('large').byteLength).toBe(size)
    expect((await file.read('small')).data).toEqual(Int32Array.of(7))
  })
})

describe('RawTensor', () => {
  it('checks its dtype and its size', () => {
    expect(() => new RawTensor('Q9', [32], new Uint8Array(34))).toThrow(/"Q9"/)
    expect(() => new RawTensor('Q8_0', [32], new Uint8Array(33))).toThrow(/needs 34 bytes/)
  })

  it.each([dumps, pack])('is refused by $name, which points to dequantize()', (encode) => {
    const w = new RawTensor('float8_e5m2', [1], Uint8Array.of(0))
    expect(() => encode({ w })).toThrow(/value\.w is a RawTensor: call its dequantize\(\)/)
  })
})
