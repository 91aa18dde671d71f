import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { TensoError, tensor } from 'tenso-js'
import { loadFile, openFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { testCorpus } from './corpus.js'

testCorpus('onnx', 'onnx')

function varint(value: number): number[] {
  const rest = BigInt.asUintN(64, BigInt(value))
  const length = Math.ceil(rest.toString(2).length / 7)
  return Array.from({ length }, (_, i) => Number((rest >> BigInt(7 * i)) & 127n) | (i < length - 1 ? 128 : 0))
}
const int = (number: number, value: number) => Buffer.from([...varint(number * 8), ...varint(value)])
function bytes(number: number, ...parts: (Uint8Array | string | number[])[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)))
  return Buffer.concat([Buffer.from([...varint(number * 8 + 2), ...varint(body.length)]), body])
}
const [FLOAT, UINT8, INT32, STRING] = [1, 2, 6, 8]
const weight = (name: string, type: number, length: number, ...rest: (Uint8Array | number[])[]) =>
  bytes(5, int(1, length), int(2, type), bytes(8, name), ...rest)
const model = (...graph: Uint8Array[]) => new Uint8Array(Buffer.concat([int(1, 8), bytes(7, ...graph)]))
const branch = (...graph: Uint8Array[]) => bytes(1, bytes(5, bytes(1, 'body'), bytes(6, ...graph)))
const external = (pairs: Record<string, string>) =>
  Buffer.concat([...Object.entries(pairs).map(([k, v]) => bytes(13, bytes(1, k), bytes(2, v))), int(14, 1)])

it('gives raw_data as a view', async () => {
  const file = model(weight('w', UINT8, 2, bytes(9, [1, 2])))
  expect((await loadFile(file)).w.data.buffer).toBe(file.buffer)
})

it('opens without reading the weights', async () => {
  const size = 2 ** 20
  const weights = [...'abcdefgh'].map((name) => weight(name, UINT8, size, bytes(9, new Uint8Array(size))))
  let fetched = 0
  class Counted extends Blob {
    override slice(start: number, end: number) {
      fetched += end - start
      return super.slice(start, end)
    }
  }
  await using file = await openFile(new Counted([model(...weights)]))
  expect(file.keys()).toHaveLength(8)
  expect(fetched).toBeGreaterThan(0)
  expect(fetched).toBeLessThan(size / 8)
})

it('joins packed and unpacked values', async () => {
  const floats = weight('f', FLOAT, 2, [4 * 8 + 5, 0, 0, 128, 63], bytes(4, [0, 0, 0, 192]))
  const ints = weight('i', INT32, 3, int(5, -1), bytes(5, varint(300), varint(-(2 ** 31))))
  expect(await loadFile(model(floats, ints))).toEqual({
    f: tensor(Float32Array.of(1, -2)),
    i: tensor(Int32Array.of(-1, 300, -(2 ** 31))),
  })
})

const small = weight('w', UINT8, 1, bytes(9, [1]))
it.each([
  ['raw_data of the wrong size', model(weight('w', FLOAT, 2, bytes(9, [0, 0, 0, 0]))), 'MALFORMED'],
  ['too few values', model(weight('w', INT32, 2, int(5, 1))), 'MALFORMED'],
  ['too many values', model(weight('w', INT32, 1, bytes(5, [1, 2]))), 'MALFORMED'],
  ['too few strings', model(weight('w', STRING, 2, bytes(6, 'a'))), 'MALFORMED'],
  ['a huge shape with no values', model(weight('w', INT32, 2 ** 40)), 'MALFORMED'],
  ['a negative dimension', model(weight('w', UINT8, -1)), 'MALFORMED'],
  ['a repeated name', model(small, small), 'MALFORMED'],
  ['a field that outruns its message', model(bytes(5, [9 * 8 + 2, 99])), 'MALFORMED'],
  [
    'a bad external offset',
    model(weight('w', UINT8, 1, external({ location: 'a', offset: '-1' }))),
    'MALFORMED',
  ],
  ['a cut file', model(small).subarray(0, -1), 'TRUNCATED'],
  [
    'deep subgraphs',
    model(Array.from({ length: 40 }).reduce<Buffer>((inner) => branch(inner), small)),
    'LIMIT_EXCEEDED',
  ],
])('refuses %s', (_, file, code) => expect(loadFile(file)).rejects.toMatchObject({ code }))

it('fails with nothing but a TensoError, whichever byte is damaged', async () => {
  const sparse = bytes(
    15,
    bytes(1, int(1, 1), int(2, UINT8), int(5, 3)),
    bytes(2, int(1, 1), int(2, 7), int(7, 1)),
    bytes(3, [1, 2]),
  )
  const file = model(branch(small), small, weight('s', STRING, 1, bytes(6, 'a')), sparse)
  expect(Object.keys(await loadFile(file))).toEqual(['w', 's', '', '0/body/w'])
  for (const at of file.keys()) {
    for (const byte of [0, 1, 0x0a, 0x28, 0x7f, 0xff]) {
      await loadFile(file.with(at, byte)).catch((error) => expect(error).toBeInstanceOf(TensoError))
    }
  }
})

it('keeps external data to its folder, and reads the rest', async () => {
  const folder = join(scratchFolder(), 'model')
  mkdirSync(folder)
  for (const path of ['in.bin', '../out.bin']) writeFileSync(join(folder, path), Uint8Array.of(1, 2, 3))
  const at = (name: string, location: string) => weight(name, UINT8, 2, external({ location, offset: '1' }))
  const path = join(folder, 'm.onnx')
  writeFileSync(path, model(at('in', 'in.bin'), at('out', '../out.bin'), at('gone', 'gone.bin')))
  await using file = await openFile(path)
  const target = new Uint8Array(2)
  await file.readInto('in', target)
  expect([...target]).toEqual([2, 3])
  await expect(file.read('out')).rejects.toMatchObject({ code: 'UNSAFE_PATH' })
  await expect(file.read('gone')).rejects.toThrow(/gone\.bin/)
})
