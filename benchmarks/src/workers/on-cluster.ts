// on-cluster.js PYTHON JOB...: times jobs on a local Ray. It is a program of its own to run under loopback-only.
import { measureAlone } from '../harness/measure.js'
import { tensoRuntime, WORKERS } from '../peers/runtimes.js'

const [python, ...jobs] = process.argv.slice(2)
const settings = {
  address: 'local',
  python,
  numCpus: WORKERS,
  objectStoreMemory: 2 ** 31,
  logToDriver: false,
}
const { cases, close } = await tensoRuntime(settings)
const times: Record<string, number> = {}
for (const job of jobs) times[job] = await measureAlone(cases[job as keyof typeof cases])
await close()
console.log(JSON.stringify(times))
