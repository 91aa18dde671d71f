import type { Scanner } from '../scanner.js'
import { checkCount, checkWidth, type Header, splitRow } from '../table.js'
import { Column, type Columns } from './column.js'
import { placed } from './failures.js'

/** Reads the rows under the header of a T-TOON table into columns. */
export function readTable(scanner: Scanner, header: Header, fields: string[]): Columns {
  const columns = fields.map((name) => new Column(name))
  const ends: number[] = []
  let length = 0
  try {
    for (let start = scanner.skipSpace(header.end); start < scanner.text.length; length++) {
      const lineEnd = scanner.lineEnd(start)
      const cells = splitRow(scanner, start, scanner.trimEnd(start, lineEnd), header.delimiter, ends)
      checkWidth(scanner, start, cells, columns.length)
      for (let index = 0; index < cells; index++) {
        const kind = scanner.cell(start, ends[index])
        columns[index].put(length, kind, scanner.value)
        start = ends[index] + 1
      }
      start = scanner.skipSpace(lineEnd)
    }
  } catch (error) {
    throw placed(error, scanner, scanner.start)
  }
  checkCount(scanner, header, length)
  return { columns, length }
}
