import { Lines } from '../lines.js'
import type { Scanner } from '../scanner.js'
import { checkCount, checkWidth, parseHeader, splitRow } from '../table.js'
import { Column, type Columns } from './column.js'
import { placed } from './failures.js'

/** Reads a text that opens with a header into columns, unless the header is that of a list. */
export function readTable(scanner: Scanner): Columns | undefined {
  const lines = new Lines(scanner)
  const header = parseHeader(scanner, scanner.skipSpace(lines.start), lines.end)
  if (!header.fields) return undefined
  const columns = header.fields.map((name) => new Column(name))
  const ends: number[] = []
  let length = 0
  try {
    for (lines.next(); !lines.done; lines.next(), length++) {
      let { start } = lines
      checkWidth(
        scanner,
        start,
        splitRow(scanner, start, lines.rawEnd, header.delimiter, ends),
        columns.length,
      )
      for (let index = 0; index < columns.length; index++) {
        const kind = scanner.cell(start, ends[index])
        columns[index].put(length, kind, scanner.value)
        start = ends[index] + 1
      }
    }
  } catch (error) {
    throw placed(error, scanner, scanner.start)
  }
  checkCount(scanner, header, length)
  return { columns, length }
}
