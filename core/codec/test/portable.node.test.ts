import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { dumps } from 'tenso-js'
import { build } from 'vite'
import { expect, test } from 'vitest'
import { root } from '../../../integration-tests/support/paths.js'

test('bundled for a browser, the codec needs nothing of Node and gives the same bytes', async () => {
  const entry = join(root, 'core/codec/dist/index.js')
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'silent',
    build: { write: false, lib: { entry, name: 'tenso', formats: ['iife'] } },
  })) as { output: { code: string }[] }[]
  const program = `${output[0].code}
    const { dumps, pack, unpack } = tenso;
    [...dumps(unpack(pack({ é: new Int32Array(99).fill(5) })), { checkIntegrity: true })]`
  expect(runInNewContext(program, { TextEncoder, TextDecoder })).toEqual([
    ...dumps({ é: new Int32Array(99).fill(5) }, { checkIntegrity: true }),
  ])
})
