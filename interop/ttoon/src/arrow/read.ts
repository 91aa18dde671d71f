import type { Table } from 'apache-arrow'
import { detectFormat } from '../detect.js'
import { type ParseOptions, resolveMode } from '../options.js'
import { Scanner } from '../scanner.js'
import { type TextOrBytes, textOf } from '../source.js'
import { toBatch } from './batch-builder.js'
import type { Columns } from './column.js'
import { arrowField } from './column-type.js'
import { notATable } from './failures.js'
import { loadArrow } from './peer.js'
import { readItems } from './read-items.js'
import { readObjects } from './read-objects.js'
import { readTable } from './read-table.js'

/**
 * Reads a T-TOON table, or a list of flat objects, into an Arrow table. The values of a column set its type,
 * and must agree.
 *
 * @example
 * const table = await readArrow('[2]{id,name}:\n1, "a"\n2, null') // id: Int64, name: Utf8
 */
export async function readArrow(text: TextOrBytes, options?: Pick<ParseOptions, 'mode'>): Promise<Table> {
  const scanner = new Scanner(textOf(text), resolveMode(options))
  const arrow = await loadArrow()
  const { columns, length } = readColumns(scanner)
  if (columns.length === 0) {
    throw notATable(
      scanner,
      scanner.skipSpace(0),
      'the list is empty or its rows are: expected at least one column',
    )
  }
  const schema = new arrow.Schema(
    columns.map(({ name, type }) => arrowField(arrow, { name, type, nullable: true })),
  )
  return new arrow.Table(schema, toBatch(arrow, schema, columns, length))
}

function readColumns(scanner: Scanner): Columns {
  const format = detectFormat(scanner.text)
  if (format === 'tjson') return readObjects(scanner)
  return (format === 'ttoon' && readTable(scanner)) || readItems(scanner)
}
