import { allocateOwned } from './memory.js'

/** A copy with each group of `width` bytes reversed. `width` is 2, 4 or 8. */
export function swapped(bytes: Uint8Array, width: number): Uint8Array {
  const { length } = bytes
  const copy = allocateOwned(length)
  const from = new DataView(bytes.buffer, bytes.byteOffset, length)
  const to = new DataView(copy.buffer, copy.byteOffset, length)
  if (width === 2) for (let at = 0; at < length; at += 2) to.setUint16(at, from.getUint16(at), true)
  else {
    // The halves of an 8-byte group change places too.
    const step = width - 4
    for (let at = 0; at < length; at += 4)
      to.setUint32(at & step ? at - step : at + step, from.getUint32(at), true)
  }
  return copy
}
