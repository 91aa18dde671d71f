import { join } from 'node:path'
import { tensor } from 'tenso-js'
import { loadFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { testCorpus } from './corpus.js'

testCorpus('generated', 'ztensor', /\.zt$/)

it.each([1.2, 2])('saves version %s by its extension, and refuses what it cannot honour', async (version) => {
  const path = join(scratchFolder(), 'a.zt')
  const values = { a: tensor(Float32Array.of(1, 2)) }
  await saveFile(values, path, { version, compress: 5, checksum: 'sha256' })
  for (const options of [{ checkIntegrity: true }, { checksum: 'md5' }, { version: 3 }, { compress: 23 }]) {
    await expect(saveFile({}, path, options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
  }
  expect(await loadFile(path)).toEqual(values)
})
