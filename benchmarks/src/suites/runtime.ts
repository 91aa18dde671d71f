// The embedded runtime beside thread pools and Python's Ray.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import * as ray from 'tenso-js/ray'
import { packageVersions } from '../harness/machine.js'
import { measure, measureAlone, median } from '../harness/measure.js'
import { measureRay } from '../harness/python.js'
import { atLeast, atMost, type Report, type Table } from '../harness/report.js'
import {
  BATCH,
  large,
  piscinaMoveRuntime,
  piscinaRuntime,
  READERS,
  type Runtime,
  tensoRuntime,
  tinypoolRuntime,
  WORKERS,
} from '../peers/runtimes.js'
import { measureTransports } from '../peers/transports.js'

const COLUMNS = {
  roundTrip: '64 MiB there and back',
  readers: 'one of 100 readers of 64 MiB',
  put: '`put`, 64 MiB',
  tasks: 'small task, pipelined',
  call: 'one actor call',
  start: '`init` to first result',
}
const PER_CALL: Record<string, number> = { readers: READERS, tasks: BATCH }

type Times = Record<string, number>

async function timesOf(runtime: Runtime<string>): Promise<Times> {
  const times: Times = {}
  for (const job in COLUMNS) if (job in runtime.cases) times[job] = await measureAlone(runtime.cases[job])
  await runtime.close()
  return times
}

function firstResult(): number {
  const program = fileURLToPath(new URL('../workers/first-result.js', import.meta.url))
  return median(Array.from({ length: 5 }, () => Number(execFileSync(process.execPath, [program]))))
}

/** The seconds for each of so many tasks that are queued at once. */
async function queuedCosts(...counts: number[]): Promise<number[]> {
  await ray.init({ numCpus: WORKERS })
  const nothing = ray.remote(() => 0)
  const costs: number[] = []
  for (const count of counts) {
    const run = async (): Promise<void> => {
      const refs = Array.from({ length: count }, () => nothing.remote())
      await ray.get(refs)
      ray.release(refs)
    }
    costs.push((await measureAlone(run)) / count)
  }
  await ray.shutdown()
  return costs
}

export default async function runtimeSuite(): Promise<Report> {
  const own: Times = { ...(await timesOf(await tensoRuntime({ numCpus: WORKERS }))), start: firstResult() }
  const piscina = await timesOf(piscinaRuntime())
  const python = await measureRay('native', 'roundTrip', 'readers', 'put', 'tasks', 'call')
  const warm = large.slice()
  const copy = await measure({ put: () => warm.set(large) })
  const rows: Record<string, Times> = {
    'tenso-js': own,
    'Python Ray': python.times,
    'piscina, cloning': piscina,
    'piscina, `move`': await timesOf(piscinaMoveRuntime()),
    tinypool: await timesOf(tinypoolRuntime()),
    'a bare copy': copy,
  }
  const [few, many] = await queuedCosts(10_000, 100_000)
  const transports = await measureTransports()

  const perCall = (times: Times): number[] =>
    Object.keys(COLUMNS).map((job) => times[job] / (PER_CALL[job] ?? 1))
  const table = (title: string, columns: string[], figures: [string, number[]][]): Table => ({
    title,
    unit: 'seconds',
    columns,
    rows: Object.fromEntries(figures),
  })
  const lead = (job: keyof typeof COLUMNS, rival: string, bound: number) =>
    atLeast(`${COLUMNS[job]}: speed over ${rival}`, rows[rival][job] / own[job], bound)
  return {
    tables: [
      table(
        'Time',
        Object.values(COLUMNS),
        Object.entries(rows).map(([name, times]) => [name, perCall(times)]),
      ),
      table('Tasks queued at once', ['10,000', '100,000'], [['time for each', [few, many]]]),
      table(
        'Transport',
        ['64 bytes there and back'],
        Object.entries(transports).map(([name, time]) => [name, [time]]),
      ),
    ],
    targets: [
      lead('roundTrip', 'piscina, cloning', 8),
      lead('roundTrip', 'Python Ray', 1),
      lead('readers', 'piscina, cloning', 15),
      lead('put', 'Python Ray', 1),
      lead('put', 'a bare copy', 0.7),
      lead('tasks', 'Python Ray', 5),
      lead('tasks', 'piscina, cloning', 1),
      lead('call', 'Python Ray', 3),
      lead('start', 'Python Ray', 10),
      atMost('Time for each of 100,000 queued tasks over that of 10,000', many / few, 1.2),
    ],
    versions: { ...packageVersions('piscina', 'tinypool', 'zeromq'), ...python.versions },
  }
}
