// Finds where a packet that holds one array ends, without reading its data.
import {
  blockBytes,
  FRAME_PREFIX_BYTES,
  findBody,
  findOffsets,
  footerBytes,
  type PacketInfo,
  QUANTIZED_PREFIX_BYTES,
  readFrameLayout,
  readHeader,
  readUint32,
  readUint64,
  WORD_BYTES,
} from '#codec'

/** A few bytes of a packet, counted from its start. */
export type Peek = (at: number, length: number) => Promise<Uint8Array>

/** The length of a dense, quantized or string packet that starts with `head`. */
export async function arrayLength(head: Uint8Array, info: PacketInfo, peek: Peek): Promise<number> {
  const header = readHeader(head, 0, head.length)
  if (info.kind === 'strings') {
    const text = findOffsets(header) + 8 * (info.totalElements + 1)
    return text + readUint64(await peek(text - 8, 8), 0) + footerBytes(header)
  }
  let at = header.end + 4 * info.shape.length
  let before = head
  if (info.quantized) {
    at += QUANTIZED_PREFIX_BYTES
    at += 8 * readUint32(await peek(at - 4, 4), 0)
    // The alignment follows the scales.
    before = await peek(0, at + 1)
  }
  const body = findBody(before, header, at, before.length)
  return (info.compressed ? await frameEnd(body, peek) : body + info.dataSizeBytes) + footerBytes(header)
}

async function frameEnd(start: number, peek: Peek): Promise<number> {
  const layout = readFrameLayout(await peek(start, FRAME_PREFIX_BYTES), 0)
  let end = start + layout.headerBytes
  for (let block: number | undefined = 0; block !== undefined; ) {
    end += block + WORD_BYTES
    block = blockBytes(readUint32(await peek(end - WORD_BYTES, WORD_BYTES), 0), layout)
  }
  return end + layout.trailerBytes
}
