import { TensoError } from 'tenso-js'
import { tableFormatNamed, tableFormatOf } from '../tables/formats.js'
import type { TableFlags } from './convert-table.js'
import type { TensorFlags } from './convert-tensors.js'

const TENSOR_FLAGS = ['cast', 'quantize', 'groupSize', 'compress', 'only'] as const

/** `tenso convert`. The output's format says whether the input is a table or tensors. */
export async function convert(from: string, to: string, flags: TensorFlags & TableFlags): Promise<void> {
  const format = flags.format === undefined ? tableFormatOf(to) : tableFormatNamed(flags.format)
  if (format) {
    const stray = TENSOR_FLAGS.find((name) => flags[name] !== undefined)?.replace('groupSize', 'group-size')
    if (stray) throw new TensoError('USAGE', `--${stray} is for tensors, and ${format} is a format of tables`)
    return (await import('./convert-table.js')).convertTable(from, to, format, flags)
  }
  // The index of a sharded model is a .json file too.
  const table = flags.from ?? (tableFormatOf(from) === 'json' ? undefined : tableFormatOf(from))
  if (table) {
    const expected =
      'expected an output in .arrow, .ttoon, .tjson, .toon or .json, or --format with one of those'
    throw new TensoError('USAGE', `the input is ${table}, which holds a table and not tensors: ${expected}`)
  }
  return (await import('./convert-tensors.js')).convertTensors(from, to, flags)
}
