// HDF5 steps through a heap of strings by the size of each, and never returns if damage makes a step 0.
import { uintAt } from './integers.js'

const SIGNATURE = [0x47, 0x43, 0x4f, 0x4c, 1, 0, 0, 0]

/** The size of the global heap collection that these bytes start; 0 if they start none. */
export function collectionSize(bytes: Uint8Array, lengthBytes: number): number {
  return SIGNATURE.every((byte, i) => bytes[i] === byte) ? uintAt(bytes, 8, lengthBytes) : 0
}

/** Whether each object of a collection leads on to the next, and stays inside. */
export function isSoundCollection(bytes: Uint8Array, lengthBytes: number): boolean {
  const padded = (length: number): number => 8 * Math.ceil(length / 8)
  const headBytes = padded(8 + lengthBytes)
  for (let at = headBytes; at + headBytes <= bytes.length; ) {
    const size = uintAt(bytes, at + 8, lengthBytes)
    // Object 0 is the free space, whose size counts its head.
    const step = uintAt(bytes, at, 2) === 0 ? size : headBytes + padded(size)
    if (step === 0 || at + step > bytes.length) return false
    at += step
  }
  return true
}
