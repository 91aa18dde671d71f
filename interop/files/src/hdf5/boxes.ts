import { sizeOf } from '#codec'

const MAX_BYTES = 2 ** 23
/** A read starts over for each chunk that lies apart from the others, so it takes few of them. */
const MAX_CHUNKS = 64

/** A rectangular part of a dataset. */
export interface Box {
  start: number[]
  count: number[]
}

/** Cuts a dataset into boxes of whole chunks, each small enough for the library's heap. */
export function* boxesOf(
  shape: number[],
  chunk: number[] | null | undefined,
  itemBytes: number,
): Generator<Box> {
  if (sizeOf(shape) === 0) return
  const step = shape.map((length, axis) => Math.min(length, chunk?.[axis] ?? 1))
  let room = Math.min(MAX_BYTES / (sizeOf(step) * itemBytes), chunk ? MAX_CHUNKS : Number.POSITIVE_INFINITY)
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    const times = Math.max(1, Math.min(Math.floor(room), Math.ceil(shape[axis] / step[axis])))
    step[axis] *= times
    room /= times
  }
  const start = shape.map(() => 0)
  do yield { start: [...start], count: start.map((at, axis) => Math.min(step[axis], shape[axis] - at)) }
  while (advance(start, step, shape))
}

/** Tells, for each run of a box that is unbroken in the dataset, where it is in both, in items. */
export function forEachRun(
  shape: number[],
  { start, count }: Box,
  visit: (inBox: number, inDataset: number, length: number) => void,
): void {
  const split = Math.max(
    0,
    count.findLastIndex((length, axis) => length !== shape[axis]),
  )
  const length = sizeOf(count.slice(split))
  const index = count.slice(0, split).fill(0)
  const ones = index.map(() => 1)
  let inBox = 0
  do {
    visit(
      inBox,
      shape.reduce((at, size, axis) => at * size + start[axis] + (index[axis] ?? 0), 0),
      length,
    )
    inBox += length
  } while (advance(index, ones, count))
}

/** Steps an index in row-major order; false once it has gone all the way round. */
function advance(index: number[], step: number[], limit: number[]): boolean {
  for (let axis = index.length - 1; axis >= 0; axis--) {
    index[axis] += step[axis]
    if (index[axis] < limit[axis]) return true
    index[axis] = 0
  }
  return false
}
