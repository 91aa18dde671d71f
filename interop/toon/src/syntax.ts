// The little that this layer knows of TOON's lines. Parsing and writing are the library's.
import { type RawString, rawString } from '@toon-format/toon'

/** A quoted string. One that is never closed runs to the end of the line, so that no search starts over. */
export const QUOTED = String.raw`".*?(?:(?<!\\)(?:\\\\)*"|$)`

/**
 * Carries a note through the library inside a string. It is half of a surrogate pair, which TOON forbids,
 * so no data can be taken for it. Patterns need the `u` flag to tell it from the half of a whole pair.
 */
export const MARK = '\ud800'

export function indentOf(line: string): number {
  return line.search(/[^ ]|$/)
}

const RawStringClass = rawString('').constructor

export function isRaw(value: unknown): value is RawString {
  return value instanceof RawStringClass
}
