import type { MappingPool } from './addon.js'
import { addon } from './loader.js'

let refused = false

/** Whether files can be mapped here. Turns false at the first refusal by a runtime such as Electron. */
export function canMap(): boolean {
  return !refused && addon() !== undefined
}

/**
 * A range of a file as memory, or undefined where files cannot be mapped. Unless `shared`, writes stay in
 * this mapping. `onUnmap` is called once every view of it has been collected.
 */
export function mapRange(
  fd: number,
  offset: number,
  length: number,
  shared: boolean,
  onUnmap?: () => void,
  pool?: MappingPool,
): Uint8Array | undefined {
  const native = addon()
  if (!native || refused) return undefined
  const skew = offset % native.pageSize()
  try {
    return new Uint8Array(native.map(fd, offset - skew, skew + length, shared, onUnmap, pool), skew, length)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXTERNAL_BUFFERS_REFUSED') throw error
    refused = true
    return undefined
  }
}
