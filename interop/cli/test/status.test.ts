import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { pythonPath } from '../../../integration-tests/support/run.js'
import { tenso } from './tenso.js'

it("finds Ray's version without importing it, or anything from the current folder", async () => {
  const [site, cwd] = [scratchFolder(), scratchFolder()]
  mkdirSync(join(site, 'ray-9.8.7.dist-info'))
  writeFileSync(join(site, 'ray-9.8.7.dist-info/METADATA'), 'Name: ray\nVersion: 9.8.7\n')
  for (const path of [join(site, 'ray.py'), join(cwd, 'json.py')]) writeFileSync(path, 'raise SystemExit(1)')
  const { stdout } = await tenso(['status', '--json'], {
    cwd,
    env: { TENSO_PYTHON: pythonPath, PYTHONPATH: site },
  })
  expect(JSON.parse(stdout)).toMatchObject({
    ray: '9.8.7',
    python: { path: pythonPath, version: expect.stringMatching(/^3\./) },
    frameworks: { 'apache-arrow': expect.stringMatching(/^21\./) },
  })
})

it('says what is missing, and still succeeds', async () => {
  const { status, stdout } = await tenso(['status'], { env: { TENSO_NATIVE: '0', TENSO_PYTHON: '/absent' } })
  expect(status).toBe(0)
  expect(stdout).toMatch(
    /Addon +not loaded: TENSO_NATIVE=0.*Python +TENSO_PYTHON is "\/absent".*Ray +not found/s,
  )
})
