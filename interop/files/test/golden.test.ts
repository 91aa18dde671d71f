// Files that users have saved must open for ever. Those in golden/ are never written again.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { StringTensor, tensor } from 'tenso-js'
import { loadFile, openFile, type SaveOptions, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'

const weight = tensor(Float32Array.of(1, -2.5, 0, 3e-8, 1e30, 6), [2, 3])
const numbers = {
  weight,
  'layer.ids': tensor(BigInt64Array.of(-(2n ** 63n), 7n)),
  höhe: tensor(Uint16Array.of(0x3c00, 0xc000), [2], 'float16'),
  step: tensor(Int32Array.of(42), []),
  none: tensor(new Uint8Array(0), [0, 4]),
}
const mask = tensor(Uint8Array.of(1, 0, 1), [3], 'bool')
const names = new StringTensor(['a', '', 'clé 😀'])
const attributes = { author: 'tenso' }

type Case = [name: string, values: object, options: SaveOptions]

const DETERMINISTIC: Case[] = [
  ['values.tenso', { ...numbers, mask, names }, { checkIntegrity: true }],
  ['values.safetensors', { ...numbers, mask }, { attributes }],
  ['values.npz', { ...numbers, mask, names }, {}],
  ['weight.npy', { '': weight }, {}],
  ['names.npy', { '': names }, {}],
]

/** Another zlib may deflate differently, and a Tensogram message holds its time and a UUID. */
const VARYING: Case[] = [
  ['deflated.npz', { ...numbers, mask, names }, { compress: true }],
  ['values.tgm', numbers, { attributes }],
]

const golden = (name: string) => new URL(`golden/${name}`, import.meta.url)

it.each([...DETERMINISTIC, ...VARYING])('%s still opens', async (name, values, options) => {
  expect(await loadFile(golden(name))).toEqual(values)
  const reader = await openFile(golden(name))
  expect(reader.attributes).toMatchObject(options.attributes ?? {})
  await reader.close()
})

it.each(DETERMINISTIC)('%s is still written', async (name, values, options) => {
  const path = join(scratchFolder(), name)
  await saveFile(values, path, options)
  expect(readFileSync(path)).toEqual(readFileSync(golden(name)))
})
