import type { Catalog, RangeSource } from '#storage'
import { readCopy } from '../ranges.js'
import { arrayEntry } from './entry.js'
import { readHeader } from './header.js'

/** Opens an npy file. Its one tensor is named "". */
export async function open(source: RangeSource): Promise<Catalog> {
  const header = await readHeader(source.name, (length) => readCopy(source, 0, Math.min(length, source.size)))
  const offset = header.length
  const find = async () => ({ source, offset })
  const entry = arrayEntry('', header, {
    subject: source.name,
    available: source.size - offset,
    offset,
    find,
  })
  return { format: 'npy', attributes: {}, entries: [entry] }
}
