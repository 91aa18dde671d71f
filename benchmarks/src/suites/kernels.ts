// Quantizing, dequantizing and the half-float casts, beside Python and a plain JavaScript loop.
import assert from 'node:assert/strict'
import { QuantizedTensor, tensor } from 'tenso-js'
import { type Case, measure } from '../harness/measure.js'
import { measurePython } from '../harness/python.js'
import type { Report, Target } from '../harness/report.js'

const SHAPE = [2048, 2048]
const PER_TENSOR = 'qint8 per tensor'
const PER_GROUP = 'qint8 per group of 32'

export default async function kernelsSuite(): Promise<Report> {
  const data = new Float32Array(SHAPE[0] * SHAPE[1]).map((_, i) => Math.sin(i))
  const levels = new Int8Array(QuantizedTensor.quantize(data, 'qint8').data)
  assert(
    plainLoop(data).every((level, i) => Math.abs(level - levels[i]) <= 1),
    'the plain loop does other work',
  )
  const { plain, ...own } = await measure<string>({ ...cases(data), plain: () => plainLoop(data) })
  const python = await measurePython('kernels', ...SHAPE)

  const speedOver = (name: string, time: number, atLeast: number): Target => ({
    name: `${PER_TENSOR}: speed over ${name}`,
    unit: 'ratio',
    value: time / own[PER_TENSOR],
    atLeast,
  })
  const rows = Object.entries(own).map(([name, time]) => [name, [time, python.times[name]]])
  return {
    tables: [
      {
        title: '2048 × 2048',
        unit: 'seconds',
        columns: ['tenso-js', 'Python'],
        rows: Object.fromEntries(rows),
      },
    ],
    targets: [
      speedOver('a plain JavaScript loop', plain, 20),
      speedOver('Python tenso', python.times[PER_TENSOR], 2),
      {
        name: `${PER_GROUP}: speed over our own per tensor`,
        unit: 'ratio',
        value: own[PER_TENSOR] / own[PER_GROUP],
        atLeast: 0.5,
      },
    ],
    versions: python.versions,
  }
}

/** Named as in `benchmarks/python/kernels.py`. */
function cases(data: Float32Array): Record<string, Case> {
  const { quantize } = QuantizedTensor
  const source = tensor(data, SHAPE)
  const grouped = { scheme: 'per_group', groupSize: 32 } as const
  const [qint8, qint4] = [quantize(source, 'qint8'), quantize(source, 'qint4', grouped)]
  const [float16, bfloat16] = [source.cast('float16'), source.cast('bfloat16')]
  return {
    [PER_TENSOR]: () => quantize(source, 'qint8'),
    [PER_GROUP]: () => quantize(source, 'qint8', grouped),
    'qint4 per group of 32': () => quantize(source, 'qint4', grouped),
    'qint8 per channel, first axis': () => quantize(source, 'qint8', { scheme: 'per_channel', axis: 0 }),
    'qint8 per channel, last axis': () => quantize(source, 'qint8', { scheme: 'per_channel', axis: 1 }),
    'dequantize qint8 per tensor': () => qint8.dequantize(),
    'dequantize qint4 per group of 32': () => qint4.dequantize(),
    'float32 to float16': () => source.cast('float16'),
    'float16 to float32': () => float16.cast('float32'),
    'float32 to bfloat16': () => source.cast('bfloat16'),
    'bfloat16 to float32': () => bfloat16.cast('float32'),
  }
}

/** qint8 as one would write it without a library. */
function plainLoop(data: Float32Array): Int8Array {
  let min = data[0]
  let max = data[0]
  for (let i = 1; i < data.length; i++) {
    if (data[i] < min) min = data[i]
    if (data[i] > max) max = data[i]
  }
  const scale = (max - min) / 255
  const zero = -128 - min / scale
  const levels = new Int8Array(data.length)
  for (let i = 0; i < data.length; i++) {
    levels[i] = Math.max(-128, Math.min(127, Math.round(data[i] / scale + zero)))
  }
  return levels
}
