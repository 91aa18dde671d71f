// A 64 MiB Arrow table to a task, beside Arrow's own IPC format through piscina.
import assert from 'node:assert/strict'
import { makeTable, tableToIPC } from 'apache-arrow'
import { Piscina } from 'piscina'
import { register } from 'tenso-js/arrow'
import * as ray from 'tenso-js/ray'
import { packageVersions } from '../harness/machine.js'
import { measureAlone } from '../harness/measure.js'
import { atLeast, type Report } from '../harness/report.js'
import { readColumns } from '../workers/arrow-jobs.js'

const WORKERS = 2
const ROWS = 2 ** 22
const JOBS = new URL('../workers/arrow-jobs.js', import.meta.url)

const table = makeTable({
  id: new Int32Array(ROWS).fill(1),
  score: new Float32Array(ROWS).fill(2),
  price: new Float64Array(ROWS).fill(3),
})
const expected = readColumns(table)
const time = (send: () => Promise<unknown>): Promise<number> =>
  measureAlone(async () => assert.equal(await send(), expected))

async function timeTenso(): Promise<{ sent: number; stored: number }> {
  register()
  await ray.init({ numCpus: WORKERS })
  const jobs = await ray.module<typeof import('../workers/arrow-jobs.js')>(JOBS)
  const take = (ref: ray.ObjectRef<number>): Promise<number> => ray.get(ref).finally(() => ray.release(ref))
  const sent = await time(() => take(jobs.readColumns.remote(table)))
  const ref = await ray.put(table)
  const stored = await time(() => take(jobs.readColumns.remote(ref)))
  await ray.shutdown()
  return { sent, stored }
}

async function timePiscina(): Promise<{ cloned: number; moved: number }> {
  const name = 'parseAndReadColumns'
  const pool = new Piscina({ filename: JOBS.href, name, minThreads: WORKERS, maxThreads: WORKERS })
  const cloned = await time(() => pool.run(tableToIPC(table)))
  const moved = await time(() => {
    const bytes = tableToIPC(table)
    return pool.run(bytes, { transferList: [bytes.buffer as ArrayBuffer] })
  })
  await pool.destroy()
  return { cloned, moved }
}

export default async function arrowSuite(): Promise<Report> {
  const { sent, stored } = await timeTenso()
  const { cloned, moved } = await timePiscina()
  const rows = {
    'tenso-js': [sent],
    'tenso-js, already in the store': [stored],
    '`tableToIPC` and piscina, cloning': [cloned],
    '`tableToIPC` and piscina, transferring': [moved],
  }
  return {
    tables: [{ title: 'Time', unit: 'seconds', columns: ['a 64 MiB table to a task'], rows }],
    targets: [
      atLeast('Speed over `tableToIPC` and piscina, cloning', cloned / sent, 5),
      atLeast('Speed over `tableToIPC` and piscina, transferring', moved / sent, 5),
    ],
    versions: packageVersions('apache-arrow', 'piscina'),
  }
}
