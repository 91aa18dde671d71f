import { TensoError } from '#codec'
import type { Catalog, Entry, RangeSource } from '#storage'
import {
  type BaseEntry,
  type DataObjectDescriptor,
  decodePayload,
  type Extent,
  FrameFlag,
  Locator,
  type Place,
  type Read,
  readDescriptorAt,
  readFrom,
  readLayout,
  readObjectFrame,
  readPreamble,
  readTensorFrame,
  tensoDtype,
  tensorOf,
  verifyFrame,
} from '#tensogram'
import { unsupportedEntry } from '../unsupported-entry.js'
import { type Nameless, uniqueNames } from './names.js'

interface Listed extends Nameless {
  descriptor: DataObjectDescriptor
  /** From the file's start. */
  place: Place
}

/** Lists the objects of every message of a `.tgm` file, and reads no payload. */
export async function open(source: RangeSource): Promise<Catalog> {
  const objects: Listed[] = []
  const extras: BaseEntry[] = []
  for await (const { offset, length } of messagesOf(source)) {
    const read: Read = (at, count) => source.read(offset + at, count, { copy: true })
    const { metadata, objects: places } = await readLayout(read, length)
    for (const [index, place] of places.entries()) {
      const { _reserved_, ...keys } = metadata.base?.[index] ?? {}
      const descriptor = await readDescriptorAt(read, place)
      objects.push({
        message: extras.length,
        index,
        keys,
        descriptor,
        place: { offset: offset + place.offset, length: place.length },
      })
    }
    extras.push(metadata._extra_ ?? {})
  }
  const names = uniqueNames(objects)
  const numbered = [...extras.entries()].filter(([, extra]) => Object.keys(extra).length > 0)
  return {
    format: 'tensogram',
    attributes: extras.length === 1 ? extras[0] : Object.fromEntries(numbered),
    entries: objects.map((object, i) => entryOf(source, names[i], object)),
  }
}

/** Bytes that are no message may be a lost one, so they are refused. */
async function* messagesOf(source: RangeSource): AsyncGenerator<Extent> {
  const locator = new Locator(source.size)
  for (let at = 0; at < source.size; ) {
    const message = await readFrom(source, locator.at(at))
    if (!message) throw await noMessage(source, at)
    yield message
    at += message.length
  }
}

async function noMessage(source: RangeSource, at: number): Promise<TensoError> {
  const advice = '`tenso validate` tells more, and TensogramFile reads the messages that are whole'
  const rest = source.size - at
  try {
    const { totalLength } = readPreamble(await source.read(at, Math.min(rest, 24), { copy: true }))
    const code = totalLength === 0 || totalLength > rest ? 'TRUNCATED' : 'MALFORMED'
    return new TensoError(
      code,
      `the message at byte ${at} has no end, so it is truncated or damaged: ${advice}`,
    )
  } catch (cause) {
    if (!(cause instanceof TensoError)) throw cause
    return new TensoError(cause.code, `at byte ${at}, ${cause.message}: ${advice}`, { cause })
  }
}

function entryOf(source: RangeSource, name: string, { descriptor, place, keys, index }: Listed): Entry {
  const attributes = Object.fromEntries(
    Object.entries(keys).filter(([key, value]) => key !== 'name' || value !== name),
  )
  const listed = {
    name,
    dtype: tensoDtype(descriptor.dtype),
    shape: descriptor.shape,
    offset: place.offset,
    byteLength: place.length,
    ...(Object.keys(attributes).length > 0 && { attributes }),
  }
  if (descriptor.compression === 'sz3') {
    return unsupportedEntry(
      listed,
      'it is compressed with sz3: plug a codec into tenso-js/tensogram to read it',
    )
  }
  return {
    ...listed,
    layout: 'dense',
    async read(options) {
      const frame = await readObjectFrame((at, length) => source.read(at, length, options), place)
      if (frame.flags & FrameFlag.hashed) verifyFrame(frame, index)
      const stored = readTensorFrame(frame)
      return tensorOf(stored.descriptor, decodePayload(stored))
    },
  }
}
