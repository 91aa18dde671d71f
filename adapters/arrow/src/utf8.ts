import type { StringTensor } from 'tenso-js'
import { indexReader } from '#codec'

/** Decoded at a time, so that no long string is made. */
const PIECE_BYTES = 2 ** 16

/** Whether every item is UTF-8 text, as Arrow's string types promise. */
export function isText({ data, offsets, length }: StringTensor): boolean {
  const isInsideCharacter = (at: number): boolean => at < data.length && (data[at] & 0xc0) === 0x80
  const offsetAt = indexReader(offsets)
  for (let i = 0; i < length; i++) if (isInsideCharacter(offsetAt(i))) return false

  const isUtf8 = globalThis.process?.getBuiltinModule?.('node:buffer').isUtf8
  if (isUtf8) return isUtf8(data)
  const decoder = new TextDecoder('utf-8', { fatal: true })
  try {
    // Copies, because browsers refuse to decode shared memory.
    for (let at = 0; at < data.length; at += PIECE_BYTES) {
      decoder.decode(data.slice(at, at + PIECE_BYTES), { stream: true })
    }
    decoder.decode()
    return true
  } catch {
    return false
  }
}
