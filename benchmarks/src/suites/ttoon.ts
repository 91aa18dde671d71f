// Tables of 200,000 rows between text and Arrow, beside PyPI's ttoon (Rust) and JSON; and the memory of streams.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { tableFromJSON } from 'apache-arrow'
import { readArrow, stringifyArrow, stringifyArrowTjson } from 'tenso-js/ttoon'
import { measure, median, sink } from '../harness/measure.js'
import { measurePython, type PythonReport } from '../harness/python.js'
import { atLeast, atMost, type Report, type Table } from '../harness/report.js'

const ROWS = 200_000
const CITIES = ['Lisbon', 'Nairobi', 'Osaka', 'Montevideo', 'Tallinn']
const SCORES = {
  'short floats': (id: number) => ((id * 7919) % 100_000) / 100,
  '17-digit floats': (id: number) => 500 + 499 * Math.sin(id),
}
const LABELS = {
  readTtoon: 'T-TOON to Arrow',
  readTjson: 'T-JSON to Arrow',
  writeTtoon: 'Arrow to T-TOON',
  writeTjson: 'Arrow to T-JSON',
}

function sample(score: (id: number) => number): { ttoon: string; json: string } {
  const rows = Array.from({ length: ROWS }, (_, id) => ({
    id,
    name: `user_${id}`,
    city: CITIES[id % CITIES.length],
    score: score(id),
    active: id % 3 === 0,
  }))
  const float = (value: number) => (Number.isInteger(value) ? value.toFixed(1) : value)
  const lines = rows.map(
    (row) => `${row.id}, "${row.name}", "${row.city}", ${float(row.score)}, ${row.active}\n`,
  )
  return { ttoon: [`[${ROWS}]{id,name,city,score,active}:\n`, ...lines].join(''), json: JSON.stringify(rows) }
}

/** A string that was built in pieces is joined when it is first read, and that counts. */
async function joined(pending: Promise<string>): Promise<string> {
  const text = await pending
  sink.value = text.indexOf('\0', text.length - 1)
  return text
}

async function timeOurs(ttoon: string): Promise<Record<keyof typeof LABELS, number>> {
  const table = await readArrow(ttoon)
  const tjson = await stringifyArrowTjson(table)
  assert.ok((await stringifyArrow(await readArrow(tjson))) === ttoon)
  const cases = {
    readTtoon: () => readArrow(ttoon),
    readTjson: () => readArrow(tjson),
    writeTtoon: () => joined(stringifyArrow(table)),
    writeTjson: () => joined(stringifyArrowTjson(table)),
  }
  return measure(cases, { rounds: 5 })
}

async function timePython(ttoon: string): Promise<PythonReport> {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-bench-'))
  try {
    writeFileSync(join(folder, 'table.ttoon'), ttoon)
    return await measurePython('ttoon_peer', join(folder, 'table.ttoon'))
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

function streamingPeak(rows: number): number {
  const worker = fileURLToPath(new URL('../workers/ttoon-stream.js', import.meta.url))
  const peak = () => Number(execFileSync(process.execPath, [worker, String(rows)], { encoding: 'utf8' }))
  return median([peak(), peak(), peak()])
}

export default async function ttoonSuite(): Promise<Report> {
  // First, since a child's peak counts from the size of the process that started it.
  const [short, long, longest] = [1, 10, 30].map((times) => streamingPeak(times * ROWS))
  const report: Report = { tables: [], targets: [], versions: {} }
  for (const [name, score] of Object.entries(SCORES)) {
    const { ttoon, json } = sample(score)
    const ours = await timeOurs(ttoon)
    const { viaJson } = await measure(
      { viaJson: () => tableFromJSON(JSON.parse(json)) },
      { rounds: 5, idleMs: 10 },
    )
    const { times, versions } = await timePython(ttoon)
    const rows: Table['rows'] = {}
    for (const key of Object.keys(LABELS) as (keyof typeof LABELS)[]) {
      const [label, reads] = [`${LABELS[key]}, ${name}`, key.startsWith('read')]
      rows[LABELS[key]] = [ours[key], times[key], reads ? viaJson : Number.NaN]
      if (reads)
        report.targets.push(
          atLeast(`${label}, over Python`, times[key] / ours[key], 2),
          atLeast(`${label}, over JSON`, viaJson / ours[key], 4),
        )
      else report.targets.push(atMost(`${label}, time as a multiple of Python's`, ours[key] / times[key], 2))
    }
    const columns = ['tenso-js', "Python's ttoon", '`JSON.parse`, `tableFromJSON`']
    report.tables.push({ title: `200,000 rows, ${name}`, unit: 'seconds', columns, rows })
    report.versions = versions
  }
  const rows = { 'T-TOON to Arrow batches to T-JSON': [short, long, longest] }
  report.tables.push({
    title: 'Peak memory',
    unit: 'bytes',
    columns: ['200,000 rows', '2,000,000 rows', '6,000,000 rows'],
    rows,
  })
  report.targets.push(atMost('Peak memory of streaming ten times the rows', long / short, 1.1))
  return report
}
