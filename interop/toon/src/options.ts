import { DELIMITERS, type Delimiter, type RawString } from '@toon-format/toon'
import { invalidArgument, Registry, TensoError } from '#codec'
import { shorten } from './errors.js'
import type { ToonValue } from './types.js'

/** Sees each value, the root first, and returns what to write. `undefined` leaves out all but the root. */
export type Replacer = (
  key: string,
  value: ToonValue<RawString>,
  path: readonly (string | number)[],
) => unknown

interface IndentOptions {
  /** Spaces to a level. Default 2. */
  indent?: number
  /** The library's newer name for `indent`. */
  indentSize?: number
}

/** Options of the calls that write TOON. */
export interface EncodeOptions extends IndentOptions {
  /** Default: the comma. */
  delimiter?: Delimiter
  replacer?: Replacer
  /** `'#'` writes lengths as `[#3]`. */
  lengthMarker?: '#' | false
  /** `'safe'` writes a chain of objects with one key each as `a.b.c`. */
  keyFolding?: 'off' | 'safe'
  /** The most keys that `keyFolding` joins. Default: no limit. */
  flattenDepth?: number
  /** NaN and the infinities. Default: `'string'` in tensors and Arrow data, `'null'` elsewhere. */
  nonFinite?: 'null' | 'string' | 'error'
  registry?: Registry
}

/** Options of the calls that read TOON. */
export interface DecodeOptions<N = never> extends IndentOptions {
  /** Checks counts, indentation and repeated keys. On by default. */
  strict?: boolean
  /** Whether `[#3]` is read. By default it is, unless `strict: true` asks for today's specification. */
  lengthMarker?: '#' | false
  /** `'safe'` reads an unquoted `a.b.c` as nested objects. */
  expandPaths?: 'off' | 'safe'
  /** Given the text of each number that a JavaScript number would change. `String` keeps it, `Number` rounds. */
  parseNumber?: (digits: string) => N
}

const MAX_INDENT = 64

export function checkEncodeOptions(options: EncodeOptions): void {
  checkShared(options)
  checkChoice('delimiter', options.delimiter, Object.values(DELIMITERS))
  checkChoice('keyFolding', options.keyFolding, ['off', 'safe'])
  checkChoice('nonFinite', options.nonFinite, ['null', 'string', 'error'])
  checkFunction('replacer', options.replacer)
  if (options.flattenDepth !== Infinity) checkInteger('flattenDepth', options.flattenDepth, 0)
  if (options.registry !== undefined && !(options.registry instanceof Registry)) {
    throw invalidArgument('registry', options.registry, 'a Registry')
  }
}

export function checkDecodeOptions(options: DecodeOptions<unknown>): void {
  checkShared(options)
  checkChoice('strict', options.strict, [true, false])
  checkChoice('expandPaths', options.expandPaths, ['off', 'safe'])
  checkFunction('parseNumber', options.parseNumber)
}

export function indentSizeOf(options: IndentOptions): number {
  return options.indentSize ?? options.indent ?? 2
}

export function checkText(name: string, text: unknown): asserts text is string {
  if (typeof text !== 'string') throw invalidArgument(name, text, 'a string')
}

export function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return
  const expected = choices.map((choice) => JSON.stringify(choice)).join(' or ')
  if (typeof value !== 'string') throw invalidArgument(name, value, expected)
  throw new TensoError(
    'INVALID_ARGUMENT',
    `${name} is ${JSON.stringify(shorten(value))}: expected ${expected}`,
  )
}

export function checkInteger(name: string, value: number | undefined, least: number, most = Infinity): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return
  throw invalidArgument(name, value, `a whole number from ${least}${most < Infinity ? ` to ${most}` : ''}`)
}

function checkShared(options: EncodeOptions | DecodeOptions<unknown>): void {
  if (typeof options !== 'object' || options === null) throw invalidArgument('options', options, 'an object')
  checkInteger('indent', options.indent, 1, MAX_INDENT)
  checkInteger('indentSize', options.indentSize, 1, MAX_INDENT)
  if (options.indent !== undefined && options.indent !== indentSizeOf(options)) {
    throw invalidArgument('indent', options.indent, `the same as indentSize, ${options.indentSize}`)
  }
  checkChoice('lengthMarker', options.lengthMarker, ['#', false])
}

function checkFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') throw invalidArgument(name, value, 'a function')
}
