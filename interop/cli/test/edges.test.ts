import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { dumps, QuantizedTensor, SparseTensor, StringTensor, tensor } from 'tenso-js'
import { CompositeTensor, loadFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'
import { tenso } from './tenso.js'

const floats = (...values: number[]) => tensor(Float32Array.from(values))

it('finds no difference between the versions of a sparse layout', async (context) => {
  needCorpus(context)
  const [from, to] = [join(corpus, 'generated/ztensor/v2/sparse.zt'), join(scratchFolder(), 'v1.zt')]
  await tenso(['convert', from, to])
  expect(await tenso(['diff', from, to])).toMatchObject({
    status: 0,
    stdout: 'No differences in 2 tensors\n',
  })
})

it('finds a changed value, and a moved cell, in a sparse tensor of three dimensions', async () => {
  const cwd = scratchFolder()
  for (const [name, value, cell] of [
    ['a.zt', 1, 0n],
    ['b.zt', 3, 0n],
    ['c.zt', 1, 1n],
  ] as const) {
    const parts = { values: floats(value), coords: BigUint64Array.of(1n, 1n, cell) }
    await saveFile({ s: new CompositeTensor('sparse_coo', [2, 2, 2], parts) }, join(cwd, name))
  }
  expect((await tenso(['diff', 'a.zt', 'b.zt'], { cwd })).stdout).toMatch(/1 of 1 value changed, by up to 2/)
  expect((await tenso(['diff', 'a.zt', 'c.zt'], { cwd })).stdout).toMatch(/do not pair up/)
})

it('lists every packet of a Tenso file, whatever its kind', async () => {
  const path = join(scratchFolder(), 'many.tenso')
  const index = Int32Array.of(0)
  const packets = [
    dumps(floats(1), { checkIntegrity: true }),
    dumps(tensor(new Float32Array(100_000)), { compress: true }),
    dumps({ a: floats(2), b: { c: floats(3) } }),
    dumps(new StringTensor(['x', 'yz'])),
    dumps(QuantizedTensor.quantize(floats(1, 2, 3), 'qint4')),
    dumps(new SparseTensor('coo', [1, 1], { data: floats(4), row: index, col: index })),
    dumps(floats(5)),
  ]
  writeFileSync(path, Buffer.concat(packets))
  const { tensors } = JSON.parse((await tenso(['inspect', path, '--json'])).stdout)
  expect(tensors.map(({ name }) => name)).toEqual(['0', '1', '2.a', '2.b.c', '3', '4', '5', '6'])
  expect(await loadFile(path)).toMatchObject({ 0: floats(1), '2.b.c': floats(3), 6: floats(5) })

  writeFileSync(path, Buffer.concat(packets).subarray(0, -1))
  expect((await tenso(['validate', path])).stderr).toMatch(/TRUNCATED/)
})

it.each(['safetensors', 'zt', 'npz', 'tenso'])('names a truncated .%s file once', async (extension) => {
  const path = join(scratchFolder(), `cut.${extension}`)
  await saveFile({ w: tensor(new Float32Array(100)) }, path)
  writeFileSync(path, readFileSync(path).subarray(0, -100))
  const { stderr } = await tenso(['inspect', path])
  expect(stderr.split(path)).toHaveLength(2)
})
