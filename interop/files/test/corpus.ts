import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SparseTensor, TensoError, type Tensor } from 'tenso-js'
import { CompositeTensor, loadFile, openFile, RawTensor } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { corpus, hasCorpus, needCorpus } from '../../../integration-tests/support/paths.js'

export function sha256({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  return createHash('sha256')
    .update(new Uint8Array(buffer, byteOffset, byteLength))
    .digest('hex')
}

/** Checks a file against its row of an EXPECTED.json. */
export async function expectFile(path: string, format: string, expected): Promise<void> {
  if (expected.refuse) return expect(loadFile(path)).rejects.toBeInstanceOf(TensoError)
  await using file = await openFile(path)
  expect(file.format).toBe(format)
  expect(file.keys().sort()).toEqual(Object.keys(expected.tensors).sort())
  expect(file.attributes).toMatchObject(expected.metadata ?? {})
  for (const name of file.keys()) {
    const wanted = expected.tensors[name]
    expect(file.metadata(name).shape, name).toEqual(wanted.shape ?? [])
    if (wanted.numeric !== false) expectValue(await file.read(name), wanted, name)
    else if (file.metadata(name).unsupported) await expect(file.read(name)).rejects.toBeInstanceOf(TensoError)
    else expect(await file.read(name), name).toBeDefined()
  }
}

function expectValue(value, wanted, name: string): void {
  const held = value instanceof SparseTensor || value instanceof CompositeTensor ? value.toDense() : value
  if (wanted.storedSha256) expect(sha256(held.data), name).toBe(wanted.storedSha256)
  const dense: Tensor = held instanceof RawTensor && wanted.dtype === 'float32' ? held.dequantize() : held
  expect({ name, dtype: dense.dtype, shape: dense.shape }).toEqual({
    name,
    dtype: wanted.dtype,
    shape: wanted.shape,
  })
  if (wanted.sha256) {
    expect(sha256(dense.data), name).toBe(wanted.sha256)
    return
  }
  const found = [...dense.cast('float64').data]
  expect(found.length, name).toBe(wanted.values.length)
  const near = (a: number, b: number) => Object.is(a, b) || Math.abs(a - b) <= (wanted.tolerance ?? 0)
  expect(
    found.filter((x, i) => !near(x, Number(wanted.values[i]))),
    name,
  ).toEqual([])
}

/** One test for each file that the EXPECTED.json of a corpus folder lists, or for those whose path matches. */
export function testCorpus(folder: string, format: string, only = /./): void {
  const rows = hasCorpus ? JSON.parse(readFileSync(join(corpus, folder, 'EXPECTED.json'), 'utf8')) : {}
  const paths = Object.keys(rows).filter((path) => only.test(path))
  it(`finds ${format} files in the corpus folder ${folder}`, (context) => {
    needCorpus(context)
    expect(paths).not.toEqual([])
  })
  for (const path of paths)
    it(`reads ${folder}/${path}`, () => expectFile(join(corpus, folder, path), format, rows[path]))
}
