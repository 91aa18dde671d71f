import type { RangeSource } from '#storage'

/** A range of a source that starts at `offset`. */
export interface Place {
  readonly source: RangeSource
  readonly offset: number
}

/** Reads a few bytes that are parsed and dropped, for which a mapping would cost more than the copy. */
export async function readCopy(source: RangeSource, offset: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length)
  await source.readInto(offset, bytes)
  return bytes
}

/** Reads a little-endian u16. */
export function readUint16(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8)
}

/** Each byte as the character of that number. TextDecoder's "latin1" is Windows-1252. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = ''
  // Spreading would go through an iterator, at several times the cost.
  for (let at = 0; at < bytes.length; at += 4096)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + 4096))
  return text
}
