// Lists and strings alike are rows of any length, marked off by 32-bit or 64-bit offsets.
import type { Data } from 'apache-arrow'
import { indexReader, offsetsOf } from '#codec'

/** A range of a chunk's items or bytes. */
export interface Span {
  chunk: Data
  begin: number
  end: number
}

/**
 * The ranges that the rows cover, and the rows' offsets once those ranges are laid end to end.
 * A null row is empty, whatever lies under it. Offsets that are already right are shared.
 */
export function spansOf(
  chunks: readonly Data[],
  valid: Uint8Array | undefined,
): { spans: Span[]; offsets: BigUint64Array } {
  if (chunks.length === 1 && !valid) {
    const [chunk] = chunks
    const { valueOffsets: own, length } = chunk
    if (own.BYTES_PER_ELEMENT === 8 && !own[0]) {
      const offsets = new BigUint64Array(own.buffer, own.byteOffset, length + 1)
      return { spans: [{ chunk, begin: 0, end: Number(own[length]) }], offsets }
    }
  }
  const spans: Span[] = []
  const lengths: number[] = []
  for (const chunk of chunks) {
    const offsetAt = indexReader(chunk.valueOffsets)
    let span: Span | undefined
    for (let row = 0; row < chunk.length; row++) {
      const begin = offsetAt(row)
      const end = valid?.[lengths.length] === 0 ? begin : offsetAt(row + 1)
      lengths.push(end - begin)
      if (span?.end === begin) span.end = end
      else {
        span = { chunk, begin, end }
        spans.push(span)
      }
    }
  }
  return { spans, offsets: offsetsOf(lengths) }
}
