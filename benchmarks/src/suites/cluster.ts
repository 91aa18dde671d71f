// The cluster back end beside Python's Ray and Ray Client, each on a local Ray of its own.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { packageVersions } from '../harness/machine.js'
import { loopbackOnly, measureRay, pythonPath } from '../harness/python.js'
import { atLeast, type Report } from '../harness/report.js'
import { BATCH, PUTS } from '../peers/runtimes.js'

const COLUMNS = {
  tasks: 'small task, pipelined',
  calls: 'actor call, pipelined',
  call: 'one actor call',
  puts: '`put`, 64 MiB',
  get: '`get`, 64 MiB',
  roundTrip: '64 MiB there and back',
}
const PER_CALL: Record<string, number> = { tasks: BATCH, calls: BATCH, puts: PUTS }

type Job = keyof typeof COLUMNS

export default async function clusterSuite(): Promise<Report> {
  const jobs = Object.keys(COLUMNS) as Job[]
  const program = fileURLToPath(new URL('../workers/on-cluster.js', import.meta.url))
  const command = [process.execPath, '--expose-gc', program, pythonPath, ...jobs]
  const own: Record<string, number> = JSON.parse(execFileSync(loopbackOnly(), command, { encoding: 'utf8' }))
  const native = await measureRay('native', ...jobs)
  const client = await measureRay('client', ...jobs)
  const rows = { 'tenso-js': own, 'Python Ray': native.times, 'Ray Client': client.times }

  const lead = (job: Job, rival: keyof typeof rows, bound: number) =>
    atLeast(`${COLUMNS[job]}: speed over ${rival}`, rows[rival][job] / own[job], bound)
  const perCall = Object.entries(rows).map(([name, times]) => [
    name,
    jobs.map((job) => times[job] / (PER_CALL[job] ?? 1)),
  ])
  return {
    tables: [
      { title: 'Time', unit: 'seconds', columns: Object.values(COLUMNS), rows: Object.fromEntries(perCall) },
    ],
    targets: [
      ...(['tasks', 'calls', 'call'] as const).flatMap((job) => [
        lead(job, 'Ray Client', 1),
        lead(job, 'Python Ray', 0.6),
      ]),
      lead('puts', 'Python Ray', 0.5),
      lead('get', 'Ray Client', 20),
      lead('roundTrip', 'Ray Client', 20),
    ],
    versions: { ...packageVersions('zeromq'), ...native.versions },
  }
}
