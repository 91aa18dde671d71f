// Only the children run where there is no network, so that the model can be fetched first.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableFromIPC } from 'apache-arrow'
import { expect, test } from 'vitest'
import { findModel } from '../examples/dist/embed/model-files.js'
import { loopbackOnly, needLoopbackOnly } from './support/loopback.js'
import { root, scratchFolder } from './support/paths.js'
import { output, pythonPath } from './support/run.js'

test('npm start finds a Python with Ray, and gives the same embeddings there', async (context) => {
  needLoopbackOnly(context)
  await findModel()
  const cwd = scratchFolder()
  const lines = Array.from({ length: 300 }, (_, i) => `Invoice ${i}${' is overdue'.repeat(i % 4)}`)
  writeFileSync(join(cwd, 'in.txt'), lines.join('\n'))

  async function embed(out: string, ...args: string[]) {
    const start = [process.execPath, join(root, 'scripts/start.mjs'), 'in.txt', '--out', out, ...args]
    await output(loopbackOnly, start, { cwd, env: { TENSO_PYTHON: undefined } })
    const rows = tableFromIPC(readFileSync(join(cwd, out))).toArray()
    return rows.map(({ text, embedding }) => ({ text, embedding: embedding.toArray() as Float32Array }))
  }
  const embedded = await embed('embedded.arrow')
  const onRay = await embed('ray.arrow', '--address', 'local')
  expect(onRay.map(({ text }) => text)).toEqual(lines)
  const gaps = onRay.map(({ embedding }, row) =>
    Math.hypot(...embedding.map((value, i) => value - embedded[row].embedding[i])),
  )
  expect(onRay[0].embedding).toHaveLength(384)
  expect(Math.max(...gaps)).toBeLessThan(1e-5)
}, 600_000)

test('JavaScript actors feed a Python trainer, and the weights come back', async (context) => {
  needLoopbackOnly(context)
  const program = [process.execPath, 'examples/dist/train/main.js']
  const printed = await output(loopbackOnly, program, { env: { TENSO_PYTHON: pythonPath } })
  const losses = Array.from(printed.matchAll(/loss (\S+)/g), ([, loss]) => Number(loss))
  expect(losses).toHaveLength(6)
  expect(losses[5]).toBeLessThan(losses[0] / 100)
  const weights = /weights: (.*)/.exec(printed)?.[1].split(' ').map(Number)
  expect(weights).toEqual([2, -3, 0.5, 1.25].map((truth) => expect.closeTo(truth, 1)))
}, 120_000)
