import { Tokenizer, Type } from 'cborg'
import { isPlainObject } from '#codec'
import { decodeCbor, encodeCbor } from '#storage'
import { failingAs, MetadataError } from '../errors.js'

const MAX_DEPTH = 128

export type CborMap = Record<string, unknown>

/** Whether a value is a map whose keys are all text. */
export function isMap(value: unknown): value is CborMap {
  return typeof value === 'object' && value !== null && isPlainObject(value)
}

/** Decodes a frame's CBOR, which is always a map. */
export function readMap(bytes: Uint8Array, what: string): CborMap {
  const value = failingAs(MetadataError, () => decodeCbor(bytes, what, { maxDepth: MAX_DEPTH }))
  if (!isMap(value)) throw new MetadataError(`${what} is not a map with text keys`)
  return value
}

/** Encodes canonically. As in JSON, a key whose value is undefined is left out. */
export function writeMap(map: object, what: string): Uint8Array {
  return failingAs(MetadataError, () => encodeCbor(defined(map, 0), what, MAX_DEPTH))
}

function defined(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH)
    throw new MetadataError(`the metadata holds a cycle, or nests deeper than ${MAX_DEPTH}`)
  if (Array.isArray(value)) return value.map((item) => defined(item, depth + 1))
  if (!isMap(value)) return value
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined)
  return Object.fromEntries(entries.map(([key, entry]) => [key, defined(entry, depth + 1)]))
}

/** The length of the first item, for a descriptor that a payload follows. */
export function itemLength(bytes: Uint8Array, what: string): number {
  const plain = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
  const tokens = new Tokenizer(plain, { allowBigInt: true, allowIndefinite: false })
  try {
    for (let pending = 1; pending > 0; pending--) {
      const { type, value } = tokens.next()
      if (type === Type.array) pending += value
      else if (type === Type.map) pending += 2 * value
    }
  } catch (cause) {
    throw new MetadataError(`${what} is not valid CBOR at byte ${tokens.pos()}`, { code: 'MALFORMED', cause })
  }
  return tokens.pos()
}
