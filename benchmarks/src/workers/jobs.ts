// What the tasks of the `runtime` and `cluster` suites do, whichever library runs them.

const FLOATS_PER_PAGE = 1024

export function nothing(): number {
  return 0
}

/** Reads every page, so that no library gains by never mapping its input. */
export function readPages(data: Float32Array): number {
  let total = 0
  for (let i = 0; i < data.length; i += FLOATS_PER_PAGE) total += data[i]
  return total
}

export function readAndReturn(data: Float32Array): Float32Array {
  readPages(data)
  return data
}

export class Idle {
  nothing(): number {
    return 0
  }
}
