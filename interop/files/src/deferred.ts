import { type Entry, type PlainLayout, plainEntry, type TensorMetadata } from '#storage'
import type { Place } from './ranges.js'

/** The entry of a plain tensor whose place takes work to find, or to inflate, and so is found when it is read. */
export function deferredEntry(
  metadata: TensorMetadata,
  layout: PlainLayout,
  find: (signal?: AbortSignal) => Promise<Place>,
): Entry {
  async function resolve(signal?: AbortSignal): Promise<Entry> {
    const { source, offset } = await find(signal)
    return plainEntry(source, { ...layout, name: metadata.name, offset })
  }
  const read: Entry['read'] = async (options) => (await resolve(options?.signal)).read(options)
  if (layout.bigEndian || layout.fortranOrder) return { ...metadata, read }
  return {
    ...metadata,
    read,
    readInto: async (target, options) => (await resolve(options?.signal)).readInto?.(target, options),
  }
}
