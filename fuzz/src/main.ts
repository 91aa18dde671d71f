// npm run fuzz -- [TARGET...] [--seconds N]
import { readdirSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { runCampaign } from './harness/campaign.js'
import { testSanitizedAddon } from './harness/sanitize.js'

const parsers = readdirSync(new URL('../src/targets', import.meta.url)).map((file) => file.replace('.ts', ''))
const known = [...parsers, 'addon']
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '180' } },
})
const seconds = Number(values.seconds)
if (!Number.isInteger(seconds) || seconds < 1 || positionals.some((name) => !known.includes(name))) {
  console.error(`Usage: npm run fuzz -- [TARGET...] [--seconds N]\nTargets: ${known.join(', ')}`)
  process.exit(2)
}

async function fuzzParser(name: string): Promise<boolean> {
  const { executions, edges, findings } = await runCampaign(name, seconds)
  console.log(`${name}: ${executions} inputs, edges ${edges.join(' to ')}, ${findings.length} findings`)
  for (const path of findings) console.log(`  ${path}`)
  return findings.length === 0
}

for (const name of positionals.length > 0 ? positionals : known) {
  const isClean = name === 'addon' ? testSanitizedAddon() : await fuzzParser(name)
  if (!isClean) process.exitCode = 1
}
