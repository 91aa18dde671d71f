// npm run bench [-- suite...] [--write]
import { spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { drawChart } from './chart.js'
import { replaceSection, toMarkdown } from './harness/report.js'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))
const page = here('../../docs/benchmarks.md')

// Listed from the sources, because dist keeps the output of a suite that has been removed.
const suites = readdirSync(here('../src/suites'))
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.slice(0, -'.ts'.length))
const args = process.argv.slice(2)
const chosen = args.filter((arg) => arg !== '--write')
if (chosen.some((name) => !suites.includes(name))) {
  console.error(`Usage: npm run bench -- [${suites.join('] [')}] [--write]`)
  console.error('--write also puts the tables into docs/benchmarks.md, and draws the chart again')
  process.exit(chosen.includes('--help') ? 0 : 2)
}

// The published results change only with the page that shows them.
const results = here(args.includes('--write') ? '../results' : '../build')
mkdirSync(results, { recursive: true })
for (const suite of chosen.length > 0 ? chosen : suites) {
  console.log(`## ${suite}\n`)
  // A process each, so that no suite inherits another's heap, compiled code or peak memory.
  const resultPath = `${results}/${suite}.json`
  const url = new URL(`suites/${suite}.js`, import.meta.url).href
  const command = ['--expose-gc', here('harness/run-suite.js'), url, resultPath]
  if (spawnSync(process.execPath, command, { stdio: 'inherit' }).status !== 0) {
    console.error(`The suite ${suite} failed`)
    process.exitCode = 1
    continue
  }
  const markdown = toMarkdown(JSON.parse(readFileSync(resultPath, 'utf8')))
  console.log(`${markdown}\n`)
  if (args.includes('--write'))
    writeFileSync(page, replaceSection(readFileSync(page, 'utf8'), suite, markdown))
}
if (args.includes('--write')) writeFileSync(here('../../docs/images/speed.svg'), drawChart())
