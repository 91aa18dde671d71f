import { readFileSync } from 'node:fs'
import type { Tensor } from 'tenso-js'

/** A process's memory, in bytes. */
export interface Usage {
  pid: number
  resident: number
  /** Pages backed by no shared file: the heap, and every page copied on write. */
  private: number
}

export function usageOf(pid: number): Usage {
  const smaps = readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8')
  const field = (name: string) => 1024 * Number(new RegExp(`^${name}: +(\\d+) kB`, 'm').exec(smaps)?.[1])
  return { pid, resident: field('Rss'), private: field('Anonymous') }
}

/** An actor that reads a tensor and keeps it, so that what it costs can be seen. */
export class Reader {
  readonly kept: Float32Array[] = []

  usage(): Usage {
    return usageOf(process.pid)
  }

  sum({ data }: Tensor<'float32'>, copy: boolean): number {
    const values = copy ? data.slice() : data
    this.kept.push(values)
    let sum = 0
    for (let i = 0; i < values.length; i++) sum += values[i]
    return sum
  }
}
