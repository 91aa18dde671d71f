// The library's events do not say how a number was spelled or a key quoted. So such tokens are marked in
// each line on its way in, and the marks are taken off the events on their way out.
import { type JsonStreamEvent, ToonDecodeError as LibraryError } from '@toon-format/toon'
import { fitsUtf8 } from '#codec'
import { BlankLines } from './blank-lines.js'
import { MAX_DEPTH, ToonDecodeError, tooDeep } from './errors.js'
import { LengthMarkerReader } from './length-marker.js'
import { exactValue, fitsNumber } from './numbers.js'
import { checkDecodeOptions, checkText, type DecodeOptions, indentSizeOf } from './options.js'
import { MARK, QUOTED } from './syntax.js'
import type { ToonEvent } from './types.js'

const NUMERAL = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?`
/** A double keeps any 15 digits, short of the ends of its range. */
const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/
const QUOTED_OR_NUMERAL = new RegExp(String.raw`${QUOTED}|(?<![^ \t,|:])${NUMERAL}(?![^ \t,|])`, 'gs')
const QUOTED_OR_BRACE = new RegExp(`${QUOTED}|[{}]`, 'gs')
const ALL_QUOTED = new RegExp(QUOTED, 'gs')
const MARKS = new RegExp(`${MARK};`, 'gu')
const MARKED_NUMERAL = new RegExp(`^(${NUMERAL})${MARK};$`, 'u')

/** The state of one pass over a document. */
export class Reading<N> {
  /** The number of the last line that the library took. */
  line = 0
  /** How many objects and arrays are open. */
  private depth = 0
  readonly libraryOptions: { indentSize: number; strict: boolean }
  /** The library reads past a document's first line before it gives that line's values. */
  private firstWithNumerals: { line: number; text: string } | undefined
  private readonly blankLines = new BlankLines()
  private readonly lengthMarkers: LengthMarkerReader | undefined

  constructor(private readonly options: DecodeOptions<N>) {
    checkDecodeOptions(options)
    const indentSize = indentSizeOf(options)
    this.libraryOptions = { indentSize, strict: options.strict ?? true }
    if (options.lengthMarker ?? options.strict !== true)
      this.lengthMarkers = new LengthMarkerReader(indentSize)
  }

  /** The lines that the library is to see once this one has come. Each keeps its number. */
  take(given: unknown): string[] {
    this.line++
    checkText('a line', given)
    this.check(given)
    return this.blankLines.pass(this.mark(given))
  }

  private mark(given: string): string {
    const bom = this.line === 1 && given[0] === '\ufeff' ? given[0] : ''
    const ending = given.endsWith('\r') ? '\r' : ''
    let line = given.slice(bom.length, given.length - ending.length)
    line = this.lengthMarkers?.rewrite(line) ?? line
    if (MAY_LOSE_DIGITS.test(line)) {
      line = line.replace(QUOTED_OR_NUMERAL, (token) =>
        token[0] === '"' || fitsNumber(token) ? token : `${token}${MARK};`,
      )
      this.firstWithNumerals ??= { line: this.line, text: line }
    }
    if (this.options.expandPaths === 'safe') {
      line = line.replace(ALL_QUOTED, (token) => (/[.\\]/.test(token) ? `"${MARK};${token.slice(1)}` : token))
    }
    return bom + line + ending
  }

  /** The library's next event, as callers are to see it. */
  restore(event: JsonStreamEvent): ToonEvent<N> {
    if (event.type === 'key') return { type: 'key', key: unmark(event.key) }
    if (event.type === 'primitive') {
      if (typeof event.value !== 'string' || !event.value.includes(MARK)) return event
      const [, numeral] = MARKED_NUMERAL.exec(event.value) ?? []
      if (!numeral) return { type: 'primitive', value: unmark(event.value) }
      const { parseNumber } = this.options
      const first = this.firstWithNumerals
      const line = first?.text.includes(event.value) ? first.line : this.line
      return {
        type: 'primitive',
        value: parseNumber ? parseNumber(numeral) : exactValue(numeral, line),
      }
    }
    this.depth += event.type === 'startObject' || event.type === 'startArray' ? 1 : -1
    if (this.depth > MAX_DEPTH) throw tooDeep(this.line)
    return event
  }

  /** The library's errors as ours. Those of the caller's own source or `parseNumber` pass as they are. */
  failure(error: unknown): unknown {
    if (!(error instanceof LibraryError)) return error
    const reason = unmark(error.message.replace(/^Line \d+: /, ''))
    const advice = reason.startsWith('Invalid array length: "#') && !this.lengthMarkers
    const wayOut = advice ? ": pass lengthMarker: '#' to read this older form" : ''
    return new ToonDecodeError('MALFORMED', reason + wayOut, error.line ?? this.line)
  }

  private check(line: string): void {
    if (line.includes('\n')) {
      throw new ToonDecodeError('MALFORMED', 'found a line feed: expected one line at a time', this.line)
    }
    if (!fitsUtf8(line)) {
      throw new ToonDecodeError(
        'MALFORMED',
        'found half of a surrogate pair: expected Unicode text',
        this.line,
      )
    }
    // The library parses a header's nested groups by recursion, before any event.
    if (line.length <= MAX_DEPTH || !line.includes(']{')) return
    let depth = 0
    for (const [token] of line.matchAll(QUOTED_OR_BRACE)) {
      if (token === '}') depth = Math.max(0, depth - 1)
      else if (token === '{' && ++depth > MAX_DEPTH) throw tooDeep(this.line)
    }
  }
}

function unmark(text: string): string {
  return text.includes(MARK) ? text.replace(MARKS, '') : text
}
