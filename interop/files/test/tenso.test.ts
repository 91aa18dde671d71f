import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  dumps,
  isAligned,
  loads,
  QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  tensor,
} from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'
import { python } from '../../../integration-tests/support/run.js'

const dense = tensor(Float64Array.of(1, 2, 3, 4), [2, 2])
const kinds = {
  dense,
  sparse: new SparseTensor('coo', [2, 3], {
    data: Float64Array.of(5),
    row: Int32Array.of(1),
    col: Int32Array.of(2),
  }),
  quantized: QuantizedTensor.quantize(dense.cast('float32'), 'qint8'),
  strings: StringTensor.fromOffsets(BigUint64Array.of(0n, 1n, 2n), Uint8Array.of(97, 98)),
  ragged: RaggedArray.fromRowSplits(tensor(Int16Array.of(1, 2, 3)), tensor(BigUint64Array.of(0n, 1n, 3n))),
}

function flatten(value, keys: string[] = []) {
  if (Object.getPrototypeOf(value) !== Object.prototype) return [[keys.join('.'), value]]
  return Object.entries(value).flatMap(([key, entry]) => flatten(entry, [...keys, key]))
}

it("reads each of Python's packets as loads does", async (context) => {
  needCorpus(context)
  for (const { file, value } of JSON.parse(readFileSync(join(corpus, 'tenso', 'EXPECTED.json'), 'utf8'))) {
    if (!value) continue
    const path = join(corpus, 'tenso', file)
    expect(await loadFile(path), file).toEqual(
      Object.fromEntries(flatten(loads(new Uint8Array(readFileSync(path))))),
    )
  }
})

it.for([false, true])('lists and reads every kind, with checkIntegrity %s', async (checkIntegrity) => {
  const path = join(scratchFolder(), 'kinds.tenso')
  await saveFile({ model: kinds }, path, { checkIntegrity })
  await using file = await openFile(path)
  expect(file.keys().map((name) => file.metadata(name))).toMatchObject([
    { name: 'model.dense', dtype: 'float64', shape: [2, 2], layout: 'dense', byteLength: 32 },
    { name: 'model.sparse', dtype: 'float64', shape: [2, 3], layout: 'sparse_coo' },
    { name: 'model.quantized', dtype: 'qint8', shape: [2, 2], layout: 'quantized' },
    { name: 'model.strings', dtype: 'string', shape: [2], layout: 'strings' },
    { name: 'model.ragged', dtype: 'int16', shape: [2], layout: 'ragged' },
  ])
  expect(Object.values(await file.read(file.keys()))).toEqual(Object.values(kinds))
})

it('names a lone tensor with the empty string', async () => {
  const path = join(scratchFolder(), 'lone.tenso')
  await saveFile(dense, path, { compress: true })
  expect(new Uint8Array(readFileSync(path))).toEqual(dumps(dense, { compress: true }))
  expect(await loadFile(path)).toEqual({ '': dense })
})

it('writes aligned entries that Python reads, and no more than 255', async () => {
  const path = join(scratchFolder(), 'many.tenso')
  const values = (length: number) =>
    new Map(Array.from({ length }, (_, i) => [`é${i}`, new Float64Array(i + 1).fill(i)]))
  const program = `import sys, tenso
found = tenso.loads(open(sys.argv[1], 'rb').read())
print(len(found), all(v.tolist() == [int(k[1:])] * (int(k[1:]) + 1) for k, v in found.items()))`
  for (const count of [255, 254]) {
    await saveFile(values(count), path)
    expect(await python(program, [path])).toBe(`${count} True\n`)
  }
  expect(Object.values(await loadFile(path)).every(({ data }) => isAligned(data))).toBe(true)
  await expect(saveFile(values(256), path)).rejects.toThrow(/at most 255: save them as \.zt/)
})

it('finds a damaged body when it is read, and reads the others', async () => {
  const bytes = dumps({ good: dense, bad: dense }, { checkIntegrity: true })
  bytes[bytes.length - 9] ^= 1
  await using file = await openFile(bytes)
  expect(await file.read('good')).toEqual(dense)
  await expect(file.readInto('bad', new Float64Array(4))).rejects.toMatchObject({ code: 'INTEGRITY_FAILED' })
})

it('calls a file truncated wherever it is cut', async () => {
  for (const bytes of [{ kinds }, ...Object.values(kinds)].map((value) => dumps(value))) {
    for (let length = 1; length < bytes.length; length++) {
      await expect(loadFile(bytes.subarray(0, length))).rejects.toThrow(/truncated/)
    }
  }
})
