import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as ray from 'tenso-js/ray'
import { expect, it } from 'vitest'
import { scratchFolder } from '../../../../integration-tests/support/paths.js'
import { node } from '../../../../integration-tests/support/run.js'
import { loadWork, useRuntime } from '../runtime.js'

useRuntime()

it('writes a timeline in which no two slices of a row overlap', async () => {
  const work = await loadWork()
  const actor = work.Counter.options({ maxConcurrency: 3 }).remote()
  const refs = [work.overdraw.remote(), ...[1, 2, 3].map(() => actor.overlap.remote(50))]
  await ray.wait(refs, { numReturns: 4 })
  const path = join(scratchFolder(), 'trace.json')
  await ray.timeline(path)

  const events = JSON.parse(readFileSync(path, 'utf8'))
  const calls = events.filter(({ name }) => name === 'Counter.overlap')
  expect(calls.map(({ ph, tid }) => `${ph}${tid}`).sort()).toEqual(['X1', 'X2', 'X3'])
  expect(calls[0].dur).toBeGreaterThan(40_000)
  expect(calls[0].pid).toBe(await ray.get(actor.pid.remote()))
  expect(events.find(({ name }) => name === 'overdraw').args).toEqual({ failed: true })
  await expect(ray.timeline(join(path, 'below-a-file'))).rejects.toMatchObject({ code: 'IO_ERROR' })
})

it.each([true, false])("draws map's progress bar only on a terminal (%s)", async (isTTY) => {
  const printed = await node(
    `import * as ray from 'tenso-js/ray'
     process.stderr.isTTY = ${isTTY}
     process.stderr.write = (text) => process.stdout.write(text)
     await ray.init()
     for await (const _ of ray.map((n) => n, [1, 2, 3], { progress: 'squares' }));`,
  )
  expect(printed).toMatch(isTTY ? /^\rsquares \[-+\] 0\/3 .*\rsquares \[#+\] 3\/3 .*\n$/s : /^$/)
})
