// The program of one suite's process: run-suite.js <suite's URL> <result file>
import { writeFileSync } from 'node:fs'
import { describeMachine } from './machine.js'
import type { Report, Result } from './report.js'

const [url, resultPath] = process.argv.slice(2)
const suite: { default: () => Promise<Report> } = await import(url)
const result: Result = { ...(await suite.default()), machine: describeMachine() }
writeFileSync(resultPath, `${JSON.stringify(result, null, 2)}\n`)
