import { type Builder, type Tree, treeBuilder, valueBuilder } from './builders.js'
import { resolveCodecs } from './codecs.js'
import { detectFormat } from './detect.js'
import { type ParseMode, type ParseOptions, resolveMode, type Syntax } from './options.js'
import { readTjson } from './read-tjson.js'
import { readTtoon } from './read-ttoon.js'
import { Scanner } from './scanner.js'
import { type TextOrBytes, textOf } from './source.js'

/** What `parse` returns. An object may also be what a codec made. */
export type ToonOutput =
  null | boolean | number | string | Uint8Array | ToonOutput[] | { [key: string]: ToonOutput } | object

/**
 * Reads T-TOON or T-JSON, whichever the text is. Without a codec, decimals, UUIDs, dates and times are strings,
 * and an int past 2^53 is refused.
 *
 * @example
 * parse('[2]{id,name}:\n1, "a"\n2, null') // [{ id: 1, name: 'a' }, { id: 2, name: null }]
 */
export function parse<T = ToonOutput>(text: TextOrBytes, options?: ParseOptions): T {
  return read(textOf(text), valueBuilder(resolveCodecs(options?.codecs)), resolveMode(options)) as T
}

/** `parse` with no codec and no loss: scalars keep their kinds, and objects are maps. `stringify` takes the result. */
export function parseExact(text: TextOrBytes, options?: { mode?: ParseMode; syntax?: Syntax }): Tree {
  return read(textOf(text), treeBuilder, resolveMode(options), options?.syntax) as Tree
}

function read(text: string, builder: Builder, mode: ParseMode, syntax?: Syntax): unknown {
  const scanner = new Scanner(text, mode)
  const isTjson = syntax === 'tjson' || detectFormat(text) === 'tjson' || (!syntax && isEscapedString(text))
  // An empty list is the one value that T-TOON spells as T-JSON does.
  if (isTjson && syntax === 'ttoon' && text.trim() !== '[]') {
    throw scanner.error('the text is T-JSON: expected T-TOON', scanner.skipSpace(0))
  }
  return isTjson ? readTjson(scanner, builder) : readTtoon(scanner, builder)
}

/** Whether the text is one string with an escape that only T-JSON has. No bracket tells its syntax. */
function isEscapedString(text: string): boolean {
  if (!/^\s*"/.test(text) || !/\\[ubf]/.test(text)) return false
  try {
    return typeof JSON.parse(text) === 'string'
  } catch {
    return false
  }
}
