import { allocateOwned, DTYPES, type DType, sizeOf, Tensor } from '#codec'
import { uintAt } from './integers.js'
import type { Library, TypeInfo } from './library.js'

const SPACE_PADDED = 2

/** Gives a dtype and a shape to aligned, little-endian bytes. */
export function tensorOf(dtype: DType, shape: readonly number[], bytes: Uint8Array): Tensor {
  const { array, lanes } = DTYPES[dtype]
  return new Tensor(dtype, shape, new array(bytes.buffer, bytes.byteOffset, sizeOf(shape) * lanes))
}

/** Copies bytes out of the library's heap. */
export function takeBytes(library: Library, pointer: number, length: number): Uint8Array {
  const bytes = allocateOwned(length)
  bytes.set(library.HEAPU8.subarray(pointer, pointer + length))
  return bytes
}

/** Copies `count` strings out of the heap, without their padding, and frees those that the library made. */
export function takeStrings(library: Library, type: TypeInfo, pointer: number, count: number): Uint8Array[] {
  const heap = library.HEAPU8
  return Array.from({ length: count }, (_, i) => {
    if (type.vlen) {
      const start = uintAt(heap, pointer + 4 * i, 4)
      const text = start ? heap.slice(start, heap.indexOf(0, start)) : new Uint8Array(0)
      library._free(start)
      return text
    }
    const start = pointer + i * type.size
    const padding = type.strpad === SPACE_PADDED ? 0x20 : 0
    let end = start + type.size
    while (end > start && heap[end - 1] === padding) end--
    const text = heap.slice(start, end)
    // What follows the NUL of a terminated string is whatever the writer had in memory.
    return type.strpad === 0 && text.includes(0) ? text.subarray(0, text.indexOf(0)) : text
  })
}

/** Copies `count` sequences of any length out of the heap, and frees them there. */
export function takeSequences(
  library: Library,
  item: TypeInfo,
  pointer: number,
  count: number,
): Uint8Array[] {
  return Array.from({ length: count }, (_, i) => {
    const length = uintAt(library.HEAPU8, pointer + 8 * i, 4) * item.size
    const start = uintAt(library.HEAPU8, pointer + 8 * i + 4, 4)
    const bytes = library.HEAPU8.slice(start, start + length)
    library._free(start)
    return bytes
  })
}
