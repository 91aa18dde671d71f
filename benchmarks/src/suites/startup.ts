// What importing each subpath costs a new process.
import { execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { median } from '../harness/measure.js'
import type { Report } from '../harness/report.js'

const ROUNDS = 9
const PROGRAM = fileURLToPath(new URL('../workers/time-import.js', import.meta.url))

export default async function startupSuite(): Promise<Report> {
  const subpaths = Object.keys(createRequire(import.meta.url)('tenso-js/package.json').exports)
    .filter((key) => key !== './package.json')
    .map((key) => key.replace('.', 'tenso-js'))
    .sort()
  // The subpaths take turns, so that a slow spell of the machine falls on all of them alike.
  const rounds = Array.from({ length: ROUNDS }, () => subpaths.map(timeImport))
  const times = subpaths.map((_, i) => median(rounds.map((round) => round[i])))
  return {
    tables: [
      {
        title: 'Import',
        unit: 'seconds',
        columns: ['Time'],
        rows: Object.fromEntries(subpaths.map((name, i) => [`\`${name}\``, [times[i]]])),
      },
    ],
    targets: [
      {
        name: "`import 'tenso-js'`",
        unit: 'seconds',
        value: times[subpaths.indexOf('tenso-js')],
        atMost: 0.03,
      },
    ],
    versions: {},
  }
}

function timeImport(subpath: string): number {
  return Number(execFileSync(process.execPath, [PROGRAM, subpath], { encoding: 'utf8' }))
}
