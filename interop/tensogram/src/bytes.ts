import { allocateOwned, copyInto, typedArrayName } from '#codec'
import { badArgument } from './errors.js'

/** Parts end to end, each copied once. */
export function joined(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = allocateOwned(parts.reduce((total, part) => total + part.length, 0))
  let at = 0
  for (const part of parts) {
    copyInto(whole, at, part)
    at += part.length
  }
  return whole
}

/** Refuses all but a Uint8Array, of any realm. */
export function checkBytes(name: string, bytes: Uint8Array): Uint8Array {
  if (typedArrayName(bytes) === 'Uint8Array') return bytes
  throw badArgument(name, bytes, 'a Uint8Array')
}
