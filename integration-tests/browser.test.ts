import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build, type Rollup } from 'vite'
import { expect, it } from 'vitest'
import { newPage, servePage } from './support/page.js'
import { root } from './support/paths.js'
import { python } from './support/run.js'

const folder = join(root, 'integration-tests/page')

it("a Vite-built page and its worker exchange compressed, hashed packets with Python's tenso", async (context) => {
  const page = await newPage(context)
  await page.goto(await servePage(folder))
  const values =
    'import json, sys, numpy as np, tenso; x = (np.arange(6000, dtype="i4") % 7).reshape(20, 300)'
  const packet = await python(
    `${values}; print(list(bytes(tenso.dumps(x, compress=True, check_integrity=True))))`,
  )

  for (const place of ['negateInPage', 'negateInWorker']) {
    const reply: number[] = await page.evaluate(`${place}(${packet})`)
    expect(reply.length).toBeLessThan(1000)
    const check = `${values}; print(np.array_equal(tenso.loads(bytes(json.load(sys.stdin))), -x))`
    expect(await python(check, [], { input: JSON.stringify(reply) })).toBe('True\n')
  }
  const damaged = JSON.parse(packet).with(-1, JSON.parse(packet).at(-1) ^ 1)
  await expect(page.evaluate(`negateInPage([${damaged}])`)).rejects.toThrow(/hash|integrity/i)
})

it('dumps and loads bundle to at most 25 kB gzipped, with nothing of Node', async () => {
  const { output } = (await build({
    root: folder,
    configFile: false,
    logLevel: 'error',
    build: { write: false, rollupOptions: { input: join(folder, 'worker.js') } },
  })) as Rollup.RollupOutput
  const code = output.map((chunk) => ('code' in chunk ? chunk.code : '')).join('')
  expect(code).toContain('maxElements')
  expect(code).not.toMatch(/node:|browser-external|process\./)
  expect(gzipSync(code).length).toBeLessThanOrEqual(25_000)
})
