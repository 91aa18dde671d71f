import type { RecordBatch } from 'apache-arrow'
import { formatTjsonRows, formatTtoonRows } from '../arrow/format-rows.js'
import { type BinaryFormat, resolveWriteOptions, type SerializeOptions, type Syntax } from '../options.js'
import { formatKey } from '../scalars.js'
import { cellSeparator, formatHeader } from '../table.js'

/** The text that a stream has around its values. */
export interface Layout {
  syntax: Syntax
  binaryFormat: BinaryFormat
  /** Before the first row, between two, and after the last. */
  opening: string
  between: string
  closing: string
  /** The whole of a stream with no rows. */
  empty: string
  /** Before each cell of a row, and after the last. */
  leads: string[]
  rowEnd: string
  formatBatch(batch: RecordBatch): string
}

export function layoutOf(syntax: Syntax, names: string[], options: SerializeOptions): Layout {
  const { delimiter, binaryFormat } = resolveWriteOptions(options)
  if (syntax === 'tjson') {
    return {
      syntax,
      binaryFormat,
      opening: '[',
      between: ', ',
      closing: ']',
      empty: '[]',
      leads: names.map((name, index) => `${index === 0 ? '{' : ', '}${formatKey(name, syntax)}: `),
      rowEnd: '}',
      formatBatch: (batch) => formatTjsonRows([batch], { binaryFormat }),
    }
  }
  return {
    syntax,
    binaryFormat,
    opening: `${formatHeader('*', names, delimiter)}\n`,
    between: '',
    closing: '',
    empty: `${formatHeader(0, names, delimiter)}\n`,
    leads: names.map((_, index) => (index === 0 ? '' : cellSeparator(delimiter))),
    rowEnd: '\n',
    formatBatch: (batch) => formatTtoonRows([batch], { delimiter, binaryFormat }),
  }
}
