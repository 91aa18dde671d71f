import stringWidth from 'string-width'
import { print } from './output.js'
import { plain, type Span, styled } from './text.js'

/** A longer cell pushes the rest of its own row aside, rather than widen every row. */
const MAX_WIDTH = 80

/** How a table is laid out. */
export interface TableOptions {
  headings?: readonly string[]
  /** The indices of the columns that line up on the right, as numbers do. */
  right?: readonly number[]
  indent?: string
}

/** Writes rows on stdout, in columns as wide as their cells look on a terminal. */
export function printTable(body: readonly (readonly Span[])[], options: TableOptions = {}): void {
  const { headings, right = [], indent = '' } = options
  const rows = headings ? [headings.map((heading) => styled('bold', heading)), ...body] : body
  const sizes = rows.map((row) => row.map((cell) => stringWidth(plain(cell))))
  const widths: number[] = []
  for (const row of sizes) {
    row.forEach((size, column) => {
      widths[column] = Math.max(widths[column] ?? 0, size > MAX_WIDTH ? 0 : size)
    })
  }
  rows.forEach((row, index) => {
    const cells = row.flatMap((cell, column) => {
      const gap = ' '.repeat(Math.max(0, widths[column] - sizes[index][column]))
      return right.includes(column) ? [gap, cell, '  '] : [cell, gap, '  ']
    })
    print(indent, ...cells)
  })
}
