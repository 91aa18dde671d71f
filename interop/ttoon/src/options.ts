import { describe } from '#codec'
import type { CodecRegistry } from './codecs.js'
import { type ErrorKind, excerpt, ToonError } from './errors.js'

export type Syntax = 'ttoon' | 'tjson'

/** How strictly T-TOON is read. */
export type ParseMode = 'compat' | 'strict'

/** What stands between the cells of a row. */
export type Delimiter = ',' | '\t' | '|'

/** How bytes are spelt. */
export type BinaryFormat = 'hex' | 'b64'

/** Options of `parse`. */
export interface ParseOptions {
  /** Codecs for this call, ahead of those given to `use`. */
  codecs?: CodecRegistry
  /** `'compat'`, the default, reads an unknown bare word of T-TOON as a string; `'strict'` refuses it. */
  mode?: ParseMode
}

/** Options for writing T-JSON. */
export interface TjsonSerializeOptions {
  /** How bytes are written. Default: `'hex'`. */
  binaryFormat?: BinaryFormat
}

/** Options for writing T-TOON. */
export interface SerializeOptions extends TjsonSerializeOptions {
  /** Spaces for each level. Default: 2. */
  indentSize?: number
  /** What parts the cells of a row. Default: `','`. */
  delimiter?: Delimiter
}

/** Options of `tjsonToTtoon`. */
export interface TjsonToTtoonOptions extends SerializeOptions {}

/** Options of `ttoonToTjson`. */
export interface TtoonToTjsonOptions extends TjsonSerializeOptions {
  mode?: ParseMode
}

/** How many lists and objects may lie within one another. */
export const MAX_DEPTH = 256
/** No parent shows how far the entries of a root list's items are indented, so they are taken to follow `- `. */
export const ROOT_ITEM_STEP = 2
const MAX_INDENT = 255

/** The checked `mode` of a call. */
export function resolveMode(options?: { mode?: ParseMode }): ParseMode {
  return oneOf('mode', options?.mode, ['compat', 'strict'], 'parse')
}

/** The checked options of a call that writes, with their defaults. */
export function resolveWriteOptions(options?: SerializeOptions): Required<SerializeOptions> {
  const indentSize = options?.indentSize ?? 2
  if (!Number.isInteger(indentSize) || indentSize < 1 || indentSize > MAX_INDENT) {
    throw invalidOption('indentSize', indentSize, `an integer from 1 to ${MAX_INDENT}`, 'serialize')
  }
  return {
    indentSize,
    delimiter: oneOf('delimiter', options?.delimiter, [',', '\t', '|'], 'serialize'),
    binaryFormat: oneOf('binaryFormat', options?.binaryFormat, ['hex', 'b64'], 'serialize'),
  }
}

/** `value` if it is one of `choices`, and the first of them if it is absent. */
export function oneOf<T extends string>(
  name: string,
  value: T | undefined,
  choices: T[],
  kind: ErrorKind,
): T {
  const choice = value ?? choices[0]
  if (choices.includes(choice)) return choice
  throw invalidOption(name, value, choices.map(excerpt).join(' or '), kind)
}

export function invalidOption(name: string, found: unknown, expected: string, kind: ErrorKind): ToonError {
  const shown =
    typeof found === 'string' ? excerpt(found) : typeof found === 'number' ? found : describe(found)
  return new ToonError(`${name} is ${shown}: expected ${expected}`, kind, { code: 'INVALID_ARGUMENT' })
}
