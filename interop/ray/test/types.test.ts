import { join } from 'node:path'
import { expect, it } from 'vitest'
import { root } from '../../../integration-tests/support/paths.js'
import { run } from '../../../integration-tests/support/run.js'

it('infers arguments, refs and actor methods', async () => {
  const flags = '--noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node'.split(' ')
  const file = join(root, 'interop/ray/test/fixtures/inference.ts')
  const { status, stdout } = await run(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, file])
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' })
})
