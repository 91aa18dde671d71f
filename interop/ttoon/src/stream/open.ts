import { invalidOption, type ParseMode, resolveMode, type Syntax } from '../options.js'
import type { RowReader } from './row-reader.js'
import { type TextSource, textOf } from './source.js'
import { TjsonRows } from './tjson-rows.js'
import { type HeaderCheck, TtoonRows } from './ttoon-rows.js'

/** What every reader may be told. */
export interface ReadOptions {
  /** `'strict'` refuses a bare word in T-TOON, and a key that the schema lacks in T-JSON. Default: `'compat'`. */
  mode?: ParseMode
  /** The most characters in one row, which is all the text that a reader holds. Default: 2^26. */
  maxRowLength?: number
}

const DEFAULT_ROW_LENGTH = 2 ** 26
/** Well below the longest string of any engine. */
const MOST_ROW_LENGTH = 2 ** 28

/** A reader for one of the two syntaxes. */
export function rowReader(syntax: Syntax, options: ReadOptions, checkHeader: HeaderCheck): RowReader {
  const mode = resolveMode(options)
  const limit = options.maxRowLength ?? DEFAULT_ROW_LENGTH
  if (!Number.isInteger(limit) || limit < 1 || limit > MOST_ROW_LENGTH)
    throw invalidOption('maxRowLength', limit, `an integer from 1 to ${MOST_ROW_LENGTH}`, 'parse')
  return syntax === 'ttoon' ? new TtoonRows(mode, limit, checkHeader) : new TjsonRows(mode, limit)
}

/** Feeds a source to a reader, and pauses whenever the reader may have rows. */
export async function* feed(reader: RowReader, source: TextSource): AsyncGenerator<void> {
  for await (const piece of textOf(source)) yield reader.feed(piece)
  yield reader.end()
}
