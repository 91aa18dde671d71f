import { resolveCodecs } from './codecs.js'
import type { ToonTagged } from './markers.js'
import { resolveWriteOptions, type SerializeOptions, type TjsonSerializeOptions } from './options.js'
import { toTree } from './to-tree.js'
import { writeTjson } from './write-tjson.js'
import { writeTtoon } from './write-ttoon.js'

/** What can be written. An object may also be a typed array, a Map with string keys, or the value of a codec. */
export type ToonInput =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Date
  | ToonTagged
  | ToonInput[]
  | { [key: string]: ToonInput }
  | object

/**
 * Writes T-TOON. A list of objects with the same keys and only scalars becomes a table.
 *
 * @example
 * stringify([{ id: 1, price: toon.decimal('1.50') }]) // '[1]{id,price}:\n1, 1.50m\n'
 */
export function stringify(value: ToonInput, options?: SerializeOptions): string {
  const resolved = resolveWriteOptions(options)
  return writeTtoon(toTree(value, resolveCodecs()), resolved)
}

/** Writes T-JSON: the brackets of JSON around typed values. */
export function toTjson(value: ToonInput, options?: TjsonSerializeOptions): string {
  const { binaryFormat } = resolveWriteOptions(options)
  return writeTjson(toTree(value, resolveCodecs()), binaryFormat)
}
