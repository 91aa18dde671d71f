import type { StringTensor } from 'tenso-js'
import { indexReader, isUtf8 } from '#codec'

/** Whether every item is UTF-8 text, as Arrow's string types promise. */
export function isText({ data, offsets, length }: StringTensor): boolean {
  const isInsideCharacter = (at: number): boolean => at < data.length && (data[at] & 0xc0) === 0x80
  const offsetAt = indexReader(offsets)
  for (let i = 0; i < length; i++) if (isInsideCharacter(offsetAt(i))) return false
  return isUtf8(data)
}
