import { findBody, loads, readHeader, truncated } from '#codec'
import { type Catalog, type Entry, plainEntry, type RangeSource } from '#storage'
import { explainTruncation } from '../diagnose.js'
import { type Leaf, outline } from './outline.js'

/** LZ4 cannot expand by more. */
const MAX_EXPANSION = 255

/** Lists the values of a Tenso file. */
export async function open(source: RangeSource): Promise<Catalog> {
  const entries = (await outline(source)).map((leaf) => entryOf(source, leaf))
  return { format: 'tenso', attributes: {}, entries }
}

function entryOf(source: RangeSource, leaf: Leaf): Entry {
  const { name, layout, shape, start, end, head, info, elements } = leaf
  const dtype = elements.dtype ?? (layout === 'strings' ? 'string' : 'unknown')
  const length = end - start
  let stored = { offset: start, byteLength: length }
  if (layout === 'dense' && !info.compressed) {
    const header = readHeader(head, 0, head.length)
    const body = findBody(head, header, header.end + 4 * shape.length, head.length)
    if (body + info.dataSizeBytes > length)
      throw truncated(`tensor ${JSON.stringify(name)}`, body + info.dataSizeBytes, length)
    if (!info.integrityProtected) return plainEntry(source, { name, dtype, shape, offset: start + body })
    stored = { offset: start + body, byteLength: info.dataSizeBytes }
  }
  // The packet's own length is the limit that matters: the defaults are for input of unknown length.
  const limits = { maxElements: Number.POSITIVE_INFINITY, maxBytes: MAX_EXPANSION * length }
  return {
    name,
    dtype,
    shape,
    layout,
    ...stored,
    async read(options) {
      const packet = await source.read(start, length, { signal: options?.signal })
      try {
        return loads(packet, { ...limits, copy: options?.copy })
      } catch (error) {
        throw explainTruncation(error)
      }
    },
  }
}
