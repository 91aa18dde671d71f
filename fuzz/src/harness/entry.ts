// The module that the fuzzer loads. It notes each finding and goes on, so that one does not hide the next.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { getHeapStatistics } from 'node:v8'
import { ALLOWANCE_BYTES, MAX_INPUT_BYTES } from './caps.js'
import { placesOf } from './paths.js'
import { fileOf, seedsOf, type Target } from './target.js'

const places = placesOf(process.env.TENSO_FUZZ_TARGET as string)
const { target }: { target: Target } = await import(places.bundle)
const shortest = new Map<string, number>()

// Most inputs are refused, and the stack is most of an error's cost.
Error.stackTraceLimit = 5

globalThis.fetch = () => {
  console.error('An input caused a network request')
  process.exit(1)
}

function memoryInUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics()
  return used_heap_size + external_memory
}

function hashOf(content: string | Buffer): string {
  return createHash('sha1').update(content).digest('hex')
}

/** Keeps the shortest input for each place that fails. */
function note(error: unknown, input: Buffer): void {
  const report = inspect(error)
  const id = hashOf(
    report
      .match(/^\s+at .*:\d+:\d+/gm)
      ?.slice(0, 2)
      .join() ?? report,
  ).slice(0, 8)
  if (input.length >= (shortest.get(id) ?? Number.POSITIVE_INFINITY)) return
  shortest.set(id, input.length)
  writeFileSync(join(places.findings, id), input)
  writeFileSync(join(places.findings, `${id}.file`), fileOf(target, input))
  writeFileSync(join(places.findings, `${id}.txt`), `${report}\n`)
}

export async function fuzz(input: Buffer): Promise<boolean> {
  try {
    const file = fileOf(target, input)
    const allowed = ALLOWANCE_BYTES + (target.expansion?.(file.length) ?? 0)
    const before = memoryInUse()
    const accepted = await target.run(file)
    const grown = memoryInUse() - before
    assert(grown <= allowed, `${file.length} bytes of input took ${grown} bytes of memory`)
    return accepted
  } catch (error) {
    note(error, input)
    return false
  }
}

/** Makes the findings of the last run part of the corpus, so that those that are not mended come back. */
function retryFindings(): void {
  for (const file of readdirSync(places.findings)) {
    const path = join(places.findings, file)
    if (!file.includes('.')) addToCorpus(readFileSync(path))
    rmSync(path)
  }
}

function addToCorpus(input: Buffer): void {
  writeFileSync(join(places.corpus, hashOf(input)), input)
}

/** A target that accepts no seed would fuzz only the first check of its parser. */
async function plant(kind: string, seeds: Buffer[]): Promise<void> {
  let accepted = 0
  for (const seed of seeds.filter(({ length }) => length <= MAX_INPUT_BYTES)) {
    addToCorpus(seed)
    if (await fuzz(seed)) accepted++
  }
  console.error(`${accepted} of ${seeds.length} ${kind} seeds are accepted`)
  assert(accepted > 0, `the target accepts none of its ${kind} seeds`)
}

for (const folder of [places.corpus, places.findings]) mkdirSync(folder, { recursive: true })
retryFindings()
const { whole, sectioned } = await seedsOf(target)
await plant('whole', whole)
if (target.container) await plant('sectioned', sectioned)
