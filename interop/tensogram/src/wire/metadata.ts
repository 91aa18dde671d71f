// The bodies of metadata and preceder frames.
import { badArgument, InvalidArgumentError, MetadataError } from '../errors.js'
import type { BaseEntry, DataObjectDescriptor, GlobalMetadata } from '../types.js'
import { isMap, readMap, writeMap } from './cbor.js'
import { WIRE_VERSION } from './layout.js'

/** Who wrote a message, for `_reserved_.encoder`. */
export const ENCODER = { name: 'tenso-js', version: '0.1.0' }

/** Moves unknown keys to `_extra_`, whose own keys win, and leaves out empty sections. */
function sections({ base, _reserved_, _extra_, ...others }: GlobalMetadata): GlobalMetadata {
  const extra = { ...others, ..._extra_ } as BaseEntry
  const hasKeys = (map: object = {}): boolean => Object.values(map).some((value) => value !== undefined)
  return {
    ...(hasKeys(base) && { base }),
    ...(hasKeys(_reserved_) && { _reserved_ }),
    ...(hasKeys(extra) && { _extra_: extra }),
  }
}

/** What is wrong with the three sections, if anything is. */
function flaw({ base = [], _reserved_ = {}, _extra_ = {} }: Record<string, unknown>): string | undefined {
  if (!Array.isArray(base) || !Array.from(base).every(isMap)) return 'base must be an array of maps'
  if (!isMap(_reserved_)) return '_reserved_ must be a map'
  return isMap(_extra_) ? undefined : '_extra_ must be a map'
}

/** Parses a metadata frame's body. */
export function readMetadata(body: Uint8Array): GlobalMetadata {
  const map = readMap(body, 'the metadata')
  const problem = flaw(map)
  if (problem) throw new MetadataError(`the metadata's ${problem}`)
  return { version: WIRE_VERSION, ...sections(map as GlobalMetadata) }
}

/** Parses a preceder frame's body: the metadata of the next object. */
export function readPreceder(body: Uint8Array): BaseEntry {
  const { base = [] } = readMetadata(body)
  if (base.length !== 1)
    throw new MetadataError(`a preceder has ${base.length} base entries: expected exactly 1`)
  return base[0]
}

/** Lays each object's preceder, if it has one, over its base entry. `_reserved_` stays the library's. */
export function mergePreceders(
  metadata: GlobalMetadata,
  preceders: readonly (BaseEntry | undefined)[],
): GlobalMetadata {
  const base = [...(metadata.base ?? [])]
  preceders.forEach((preceder, index) => {
    const { _reserved_, ...keys } = preceder ?? {}
    base[index] = { ...base[index], ...keys }
  })
  return base.length > 0 ? { ...metadata, base } : metadata
}

/** Refuses metadata that a caller may not write. */
export function checkMetadata(metadata: GlobalMetadata): void {
  if (!isMap(metadata)) throw badArgument('metadata', metadata, 'a plain object')
  const problem = flaw(metadata)
  if (problem) throw new InvalidArgumentError(`metadata.${problem}`)
  const entry = metadata.base?.findIndex((keys) => keys._reserved_ !== undefined) ?? -1
  if (entry < 0 && Object.keys(metadata._reserved_ ?? {}).length === 0) return
  const owner = entry < 0 ? 'metadata' : `metadata.base[${entry}]`
  throw new InvalidArgumentError(`${owner}._reserved_ is written by the library: leave it out`)
}

/** Adds what the library records to checked metadata: each object's layout, the time and a UUID. */
export function stampMetadata(
  metadata: GlobalMetadata,
  descriptors: readonly DataObjectDescriptor[],
): GlobalMetadata {
  const { base = [] } = metadata
  if (base.length > descriptors.length) {
    throw new MetadataError(
      `metadata.base has ${base.length} entries for ${descriptors.length} objects: expected at most one each`,
    )
  }
  return {
    ...metadata,
    base: descriptors.map(({ ndim, shape, strides, dtype }, index) => ({
      ...base[index],
      _reserved_: { tensor: { ndim, shape, strides, dtype } },
    })),
    _reserved_: { encoder: ENCODER, time: `${new Date().toISOString().slice(0, 19)}Z`, uuid: uuid() },
  }
}

/** The body of a metadata frame; of a preceder, given `{ base: [entry] }`. */
export function writeMetadata(metadata: GlobalMetadata): Uint8Array {
  return writeMap(sections(metadata), 'metadata')
}

/** `crypto.randomUUID` is missing from pages that are served without TLS. */
function uuid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  bytes[6] = 0x40 | (bytes[6] & 0x0f)
  bytes[8] = 0x80 | (bytes[8] & 0x3f)
  const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}
