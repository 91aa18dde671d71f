// Finds whole messages in memory, synchronously. `MessageFinder` does so for bytes that must be waited for.
import { checkBytes } from './bytes.js'
import type { MessagePosition } from './types.js'
import {
  afterPadding,
  END_MAGIC,
  FRAME_ALIGNMENT,
  FRAME_END,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  hasMarker,
  MAGIC,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  readUint,
  WIRE_VERSION,
} from './wire/index.js'

/** Finds every whole message in `buf`. Whatever lies between them, a message cut short included, is passed over. */
export function scan(buf: Uint8Array): MessagePosition[] {
  const { buffer, byteOffset, length: size } = checkBytes('buf', buf)
  // Buffer's own indexOf stops at 2 GiB.
  const bytes = size === 0 ? buf : new Uint8Array(buffer, byteOffset, size)
  const found: MessagePosition[] = []
  const walked = new Set<number>()
  for (let offset = bytes.indexOf(MAGIC[0]); offset >= 0; ) {
    const length = hasMarker(bytes, offset, MAGIC) ? lengthAt(bytes, offset, walked) : 0
    if (length > 0) found.push({ offset, length })
    offset = bytes.indexOf(MAGIC[0], offset + Math.max(1, length))
  }
  return found
}

/** 0 if no whole message starts here. */
function lengthAt(bytes: Uint8Array, start: number, walked: Set<number>): number {
  const message = bytes.subarray(start)
  if (readUint(message, MAGIC.length, 2) !== WIRE_VERSION) return 0
  const length = readUint(message, PREAMBLE_BYTES - 8, 8) || streamedLength(message, start, walked)
  const isWhole =
    length >= PREAMBLE_BYTES + POSTAMBLE_BYTES && hasMarker(message, length - END_MAGIC.length, END_MAGIC)
  if (!isWhole) return 0
  // A torn message may claim to end just where a later one does, whose postamble then tells them apart.
  const confirmed = readUint(message, length - END_MAGIC.length - 8, 8)
  return confirmed === 0 || confirmed === length ? length : 0
}

/** Walks the frames, since a payload can hold the end magic. A frame that led nowhere is not walked again. */
function streamedLength(message: Uint8Array, start: number, walked: Set<number>): number {
  let at = PREAMBLE_BYTES
  while (hasMarker(message, at, FRAME_MAGIC)) {
    const place = (start + at) * FRAME_ALIGNMENT + (at % FRAME_ALIGNMENT)
    const length = readUint(message, at + FRAME_HEADER_BYTES - 8, 8)
    const isFrame =
      length > FRAME_HEADER_BYTES && hasMarker(message, at + length - FRAME_END.length, FRAME_END)
    if (!isFrame || walked.has(place)) return 0
    walked.add(place)
    at = afterPadding(message, at + length)
  }
  return at + POSTAMBLE_BYTES
}
