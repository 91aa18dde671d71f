import * as library from '@toon-format/toon'
import * as olderLibrary from 'toon-format-v2'
import { TensoError } from '#codec'
import { addLengthMarker } from './length-marker.js'
import { type EncodeOptions, indentSizeOf } from './options.js'
import { mapLeaves, type Plain, toPlain, verbatimText } from './plain.js'
import { MARK } from './syntax.js'

/** A colon makes the library quote a string. */
const QUOTE_ME = `:${MARK};`
const STAND_INS = new RegExp(String.raw`${QUOTE_ME}|${MARK}(\d+);`, 'gu')

/**
 * Writes a value as TOON. Tensors, typed arrays, Arrow data and registered values are written as their values.
 *
 * @example
 * encode({ users: [{ id: 1, name: 'Ada' }, { id: 2, name: 'Bo' }] }) // 'users[2]{id,name}:\n  1,Ada\n  2,Bo'
 */
export function encode(value: unknown, options: EncodeOptions = {}): string {
  return textOf(toPlain(value, options), options)
}

/** `encode`, a line at a time and without line feeds. The value is copied and checked before the first. */
export function encodeLines(value: unknown, options: EncodeOptions = {}): Iterable<string> {
  return linesOf(toPlain(value, options), options)
}

export function textOf(plain: Plain, options: EncodeOptions): string {
  try {
    return [...linesOf(plain, options)].join('\n')
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause
    const message = 'the text is longer than a string can be: use encodeLines or dump'
    throw new TensoError('LIMIT_EXCEEDED', message, { cause })
  }
}

export function linesOf(plain: Plain, options: EncodeOptions): Iterable<string> {
  if (options.lengthMarker || options.keyFolding === 'safe') return olderLines(plain, options)
  const value = mapLeaves(plain, (leaf) =>
    typeof leaf === 'bigint' ? library.rawString(String(leaf)) : leaf,
  )
  return library.encodeLines(value, { indentSize: indentSizeOf(options), delimiter: options.delimiter })
}

/**
 * A reader that knows the dropped options does not know version 4's tables, so the older library writes.
 * It has no raw strings, and leaves unquoted a leading # that is now a comment: stand-ins see to both.
 */
function* olderLines(plain: Plain, options: EncodeOptions): Generator<string> {
  const { delimiter = ',', keyFolding, flattenDepth, lengthMarker } = options
  const verbatim: string[] = []
  const value = mapLeaves(plain, (leaf) => {
    if (typeof leaf === 'string') return leaf[0] === '#' ? leaf + QUOTE_ME : leaf
    const text = verbatimText(leaf)
    return text === undefined ? leaf : `${MARK}${verbatim.push(text) - 1};`
  })
  const indent = indentSizeOf(options)
  for (const line of olderLibrary.encodeLines(value, { indent, delimiter, keyFolding, flattenDepth })) {
    const marked = lengthMarker ? addLengthMarker(line, delimiter) : line
    yield marked.replace(STAND_INS, (_, index?: string) => (index ? verbatim[Number(index)] : ''))
  }
}
