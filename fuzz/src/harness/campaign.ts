// Runs the fuzzer on one target, and reads its figures from its log.
import { spawnSync } from 'node:child_process'
import { closeSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { bundleTarget } from './bundle.js'
import { MAX_INPUT_BYTES, MAX_INPUT_SECONDS, MAX_PROCESS_MIB } from './caps.js'
import { jazzerCommand } from './install.js'
import { placesOf, root } from './paths.js'
import type { Target } from './target.js'

export interface Campaign {
  executions: number
  /** The edges that the corpus reached before the first mutation, and after the last. */
  edges: [before: number, after: number]
  /** The files that describe them. */
  findings: string[]
}

export async function runCampaign(name: string, seconds: number): Promise<Campaign> {
  const { bundle, dictionary, corpus, findings, log } = placesOf(name)
  mkdirSync(findings, { recursive: true })
  await bundleTarget(name, bundle)
  const { target }: { target: Target } = await import(bundle)
  if (target.dictionary) writeDictionary(dictionary, target.dictionary)
  const [command, ...args] = [
    ...jazzerCommand(),
    fileURLToPath(new URL('entry.js', import.meta.url)),
    corpus,
    `--includes=${bundle}`,
    '--disableBugDetectors=.*',
    `--timeout=${MAX_INPUT_SECONDS * 1000}`,
    '--',
    `-max_total_time=${seconds}`,
    `-max_len=${MAX_INPUT_BYTES}`,
    `-rss_limit_mb=${MAX_PROCESS_MIB}`,
    `-artifact_prefix=${findings}/`,
    '-print_final_stats=1',
    ...(target.dictionary ? [`-dict=${dictionary}`] : []),
  ]
  const output = openSync(log, 'w')
  const env = { ...process.env, TENSO_FUZZ_TARGET: name }
  const { status } = spawnSync(command, args, { cwd: findings, env, stdio: ['ignore', output, output] })
  closeSync(output)

  const text = readFileSync(log, 'utf8')
  const edges = [...text.matchAll(/ cov: (\d+)/g)].map((match) => Number(match[1]))
  const reports = readdirSync(findings).filter((file) => file.endsWith('.txt'))
  // A crash, a hang and a process over its cap end the run, and only the log tells of them.
  const paths = [
    ...reports.map((file) => join(findings, file)),
    ...(status === 0 && edges.length ? [] : [log]),
  ]
  return {
    executions: Number(/number_of_executed_units: (\d+)/.exec(text)?.[1] ?? 0),
    edges: [edges[0] ?? 0, edges.at(-1) ?? 0],
    findings: paths.map((path) => relative(root, path)),
  }
}

function writeDictionary(path: string, words: string[]): void {
  const escaped = words.map((word) => Buffer.from(word, 'latin1').toString('hex').replace(/../g, '\\x$&'))
  writeFileSync(path, escaped.map((word) => `"${word}"\n`).join(''))
}
