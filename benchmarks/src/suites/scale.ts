// The cost of a byte at the usual size, and at ten times that.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { dumps, loads, QuantizedTensor, readStream, tensor } from 'tenso-js'
import { loadFile, saveFile } from 'tenso-js/files'
import * as ray from 'tenso-js/ray'
import { decode, encode, fromTenso } from 'tenso-js/tensogram'
import { readArrow } from 'tenso-js/ttoon'
import { type Case, measure } from '../harness/measure.js'
import { atMost, type Report } from '../harness/report.js'
import { readPages } from '../workers/jobs.js'

const FLOATS = 2 ** 24
const ROWS = 200_000
const CHUNK_BYTES = 2 ** 16
/** "Flat" leaves this much room for the processor's caches, which hold more of the smaller input. */
const BOUND = 1.5

async function* chunksOf(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES)
}

async function casesAt(times: number, folder: string): Promise<Record<string, Case>> {
  const data = new Float32Array(times * FLOATS).map((_, index) => index % 1000)
  const value = tensor(data)
  const packet = dumps(value, { checkIntegrity: true })
  const path = join(folder, `${times}.safetensors`)
  await saveFile({ data }, path)
  const lines = Array.from({ length: times * ROWS }, (_, id) => `${id}, "user_${id}", ${id % 1000}.25\n`)
  const text = [`[${lines.length}]{id,name,score}:\n`, ...lines].join('')
  const jobs = await ray.module<typeof import('../workers/jobs.js')>(
    new URL('../workers/jobs.js', import.meta.url),
  )
  return {
    '`dumps`': () => dumps(value),
    '`loads`, checking the hash': () => loads(packet),
    '`readStream`, in chunks of 64 KiB': () => readStream(chunksOf(packet)),
    'quantize to qint8': () => QuantizedTensor.quantize(value, 'qint8'),
    'a task, there and back': async () => {
      const ref = jobs.readAndReturn.remote(data)
      readPages(await ray.get(ref))
      ray.release(ref)
    },
    'read every page of a safetensors file': async () =>
      readPages(((await loadFile(path)).data as typeof value).data),
    'Tensogram, encode and decode': () => decode(encode({}, [fromTenso(value)]), { verifyHash: true }),
    'T-TOON to Arrow, 200,000 rows': () => readArrow(text),
  }
}

export default async function scaleSuite(): Promise<Report> {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-bench-'))
  await ray.init({ numCpus: 1 })
  const rows: Record<string, number[]> = {}
  try {
    for (const times of [1, 10]) {
      for (const [name, run] of Object.entries(await casesAt(times, folder))) {
        rows[name] = [...(rows[name] ?? []), (await measure({ run }, { rounds: 3 })).run]
      }
    }
  } finally {
    await ray.shutdown()
    rmSync(folder, { recursive: true, force: true })
  }
  return {
    tables: [{ title: 'Time', unit: 'seconds', columns: ['usual size', 'ten times that'], rows }],
    targets: Object.entries(rows).map(([name, [usual, large]]) =>
      atMost(`${name}: cost of a byte at ten times the size`, large / 10 / usual, BOUND),
    ),
    versions: {},
  }
}
