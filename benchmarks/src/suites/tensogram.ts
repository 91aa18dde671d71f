// Tensogram messages of 64 MiB, raw and packed to 16 bits, beside ECMWF's Python binding.
import assert from 'node:assert/strict'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type DataObjectDescriptor, decode, encode, HashMismatchError } from 'tenso-js/tensogram'
import { type Case, measure } from '../harness/measure.js'
import { measurePython, type PythonReport } from '../harness/python.js'
import { atLeast, type Report } from '../harness/report.js'

const BYTES = 64 * 2 ** 20
/** Half a step, when 16 bits span the 60 degrees of `temperature`. */
const PACKING_ERROR = 2 ** -11

type Field = Float32Array | Float64Array

const temperature = (_: number, index: number): number => 280 + 30 * Math.sin(index / 1000)

function casesFor(data: Field, tolerance: number, keys: Partial<DataObjectDescriptor>): [Case, Case] {
  const descriptor: DataObjectDescriptor = {
    type: 'ntensor',
    ndim: 1,
    shape: [data.length],
    strides: [1],
    dtype: data instanceof Float32Array ? 'float32' : 'float64',
    byte_order: 'little',
    encoding: 'none',
    filter: 'none',
    compression: 'none',
    ...keys,
  }
  const write = () => encode({}, [{ descriptor, data }])
  const message = write()
  const read = () => decode(message, { verifyHash: true }).objects[0].data()
  const values = read()
  assert.ok(values instanceof Float32Array || values instanceof Float64Array)
  assert.equal(values.length, data.length)
  assert.ok(data.every((value, index) => Math.abs(value - values[index]) <= tolerance))
  const damaged = message.slice()
  damaged[damaged.length >> 1] ^= 1
  assert.throws(() => decode(damaged, { verifyHash: true }), HashMismatchError)
  return [write, read]
}

async function timePython(fields: Field[]): Promise<PythonReport> {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-bench-'))
  try {
    const paths = fields.map((_, index) => join(folder, String(index)))
    for (const [index, field] of fields.entries()) writeFileSync(paths[index], field)
    return await measurePython('tensogram_peer', ...paths)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

export default async function tensogramSuite(): Promise<Report> {
  const singles = new Float32Array(BYTES / 4).map(temperature)
  const doubles = new Float64Array(BYTES / 8).map(temperature)
  const packing = { encoding: 'simple_packing', sp_bits_per_value: 16 } as const
  const [rawEncode, rawDecode] = casesFor(singles, 0, {})
  const [packedEncode, packedDecode] = casesFor(doubles, PACKING_ERROR, packing)
  const ours = await measure({ rawEncode, rawDecode, packedEncode, packedDecode })
  const { times, versions } = await timePython([singles, doubles])
  const quickestEncode = (name: string) => Math.min(times[`${name} encode`], times[`${name} encode, bytes`])
  const theirs: typeof ours = {
    rawEncode: quickestEncode('raw'),
    rawDecode: times['raw decode'],
    packedEncode: quickestEncode('packed'),
    packedDecode: times['packed decode'],
  }

  const row = (key: keyof typeof ours) => [ours[key], theirs[key]]
  const ratio = (key: keyof typeof ours) => theirs[key] / ours[key]
  const rows = {
    'Raw float32, encode': row('rawEncode'),
    'Raw float32, decode': row('rawDecode'),
    'float64 packed to 16 bits, encode': row('packedEncode'),
    'float64 packed to 16 bits, decode': row('packedDecode'),
  }
  return {
    tables: [{ title: '64 MiB', unit: 'seconds', columns: ['tenso-js', "Python's tensogram"], rows }],
    targets: [
      atLeast('Raw decode with the hash verified, over Python', ratio('rawDecode'), 15),
      atLeast('Raw encode, over Python', ratio('rawEncode'), 5),
      atLeast('16-bit `simple_packing` encode, over Python', ratio('packedEncode'), 2),
      atLeast('16-bit `simple_packing` decode, over Python', ratio('packedDecode'), 2),
    ],
    versions,
  }
}
