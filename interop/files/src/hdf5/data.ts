import { allocateOwned, sizeOf, TensoError } from '#codec'
import { type Box, boxesOf, forEachRun } from './boxes.js'
import { type Library, type TypeInfo, withHeap } from './library.js'
import type { Session } from './session.js'

/** Each string or sequence is an object for a while, and a file may declare any number that it never wrote. */
const MAX_ITEMS = 2 ** 24

/** A dataset of an open file. */
export interface Dataset {
  session: Session
  path: string
  info: TypeInfo
}

/** All the bytes of a dataset whose items have one size, little-endian. */
export async function readBytes(dataset: Dataset, signal?: AbortSignal): Promise<Uint8Array> {
  const { size } = dataset.info
  const shape = dataset.info.shape ?? []
  const bytes = allocateOwned(sizeOf(shape) * size)
  await readBoxes(dataset, signal, ({ HEAPU8: heap }, pointer, box) => {
    forEachRun(shape, box, (from, to, length) => {
      bytes.set(heap.subarray(pointer + from * size, pointer + (from + length) * size), to * size)
    })
  })
  return bytes
}

/** All the strings or sequences of a dataset, `perItem` of them for each of its items, in row-major order. */
export async function readItems(
  dataset: Dataset,
  perItem: number,
  take: (library: Library, pointer: number, count: number) => Uint8Array[],
  signal?: AbortSignal,
): Promise<Uint8Array[]> {
  const shape = dataset.info.shape ?? []
  const total = sizeOf(shape) * perItem
  if (total > MAX_ITEMS) {
    const found = `${JSON.stringify(dataset.path)} has ${total} strings or sequences`
    throw new TensoError('LIMIT_EXCEEDED', `${found}, over the limit of ${MAX_ITEMS}`)
  }
  const items = new Array<Uint8Array>(total)
  await readBoxes(dataset, signal, (library, pointer, box) => {
    const taken = take(library, pointer, sizeOf(box.count) * perItem)
    forEachRun(shape, box, (from, to, length) => {
      for (let i = 0; i < length * perItem; i++) items[to * perItem + i] = taken[from * perItem + i]
    })
  })
  return items
}

async function readBoxes(
  { session, path, info }: Dataset,
  signal: AbortSignal | undefined,
  use: (library: Library, pointer: number, box: Box) => void,
): Promise<void> {
  const what = JSON.stringify(path)
  for (const box of boxesOf(info.shape ?? [], info.chunks, info.size)) {
    const [count, start, strides] = [box.count, box.start, box.start.map(() => 1)].map((numbers) =>
      numbers.length > 0 ? numbers.map(BigInt) : null,
    )
    const read = (library: Library, file: bigint): void =>
      withHeap(library, sizeOf(box.count) * info.size, (pointer) => {
        if (library.get_dataset_data(file, path, count, start, strides, BigInt(pointer)) < 0)
          throw new TensoError('MALFORMED', `the data of ${what} cannot be read`)
        use(library, pointer, box)
      })
    await session.call(what, read, signal)
  }
}
