import { type Catalog, type Entry, plainEntry, type RangeSource } from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { type Placement, readHeader } from './header.js'

/** Lists a safetensors file from its header. */
export async function open(source: RangeSource): Promise<Catalog> {
  const { attributes, tensors } = await readHeader(source)
  return { format: 'safetensors', attributes, entries: tensors.map((tensor) => entryOf(source, tensor)) }
}

function entryOf(source: RangeSource, { name, tag, type, shape, offset, byteLength }: Placement): Entry {
  if (type) return plainEntry(source, { name, dtype: type.dtype, shape, offset })
  const reason = `its dtype, ${JSON.stringify(tag)}, is not one that this version knows`
  return unsupportedEntry({ name, dtype: tag, shape, byteLength, offset }, reason)
}
