import type { RecordBatch } from 'apache-arrow'
import { setEntry } from '#codec'
import { BatchBuilder } from '../arrow/batch-builder.js'
import type { ColumnSpec } from '../arrow/column-type.js'
import { ColumnRefusal, placed } from '../arrow/failures.js'
import { loadArrow } from '../arrow/peer.js'
import { type CodecRegistry, type Codecs, decodeScanned, resolveCodecs } from '../codecs.js'
import { invalidOption, type Syntax } from '../options.js'
import type { Scanner } from '../scanner.js'
import { CheckedRows } from './checked-rows.js'
import { misnamed } from './fit.js'
import { feed, type ReadOptions, rowReader } from './open.js'
import { columnsOf, type SchemaOption } from './schema.js'
import type { TextSource } from './source.js'

/** Options of the readers that give rows. */
export interface StreamReadOptions extends SchemaOption, ReadOptions {
  /** Codecs for this stream, ahead of those given to `use`. */
  codecs?: CodecRegistry
}

/** Options of the readers that give record batches. */
export interface StreamReadArrowOptions extends SchemaOption, ReadOptions {
  /** The rows in each batch but the last. Default: 1024. */
  batchSize?: number
}

const BATCH_SIZE = 1024

/**
 * Reads a T-TOON table row by row. The source is pulled only as rows are asked for, and ended if the loop is left.
 *
 * @example
 * for await (const row of streamRead(response.body, { schema })) console.log(row)
 */
export function streamRead(
  source: TextSource,
  options: StreamReadOptions,
): AsyncGenerator<Record<string, unknown>, void> {
  return readObjects('ttoon', source, options)
}

/** `streamRead` for a T-JSON list of objects. A key that a row lacks reads as `null`. */
export function streamReadTjson(
  source: TextSource,
  options: StreamReadOptions,
): AsyncGenerator<Record<string, unknown>, void> {
  return readObjects('tjson', source, options)
}

/** Reads a T-TOON table as Arrow record batches, with no row objects. */
export function streamReadArrow(
  source: TextSource,
  options: StreamReadArrowOptions,
): AsyncGenerator<RecordBatch, void> {
  return readBatches('ttoon', source, options)
}

/** `streamReadArrow` for a T-JSON list of objects. */
export function streamReadArrowTjson(
  source: TextSource,
  options: StreamReadArrowOptions,
): AsyncGenerator<RecordBatch, void> {
  return readBatches('tjson', source, options)
}

function open(syntax: Syntax, options: SchemaOption & ReadOptions) {
  const columns = columnsOf(options)
  const reader = rowReader(syntax, options, (names) => misnamed('header', names, columns))
  return { columns, reader, rows: new CheckedRows(reader, columns) }
}

async function* readObjects(
  syntax: Syntax,
  source: TextSource,
  options: StreamReadOptions,
): AsyncGenerator<Record<string, unknown>, void> {
  const { columns, reader, rows } = open(syntax, options)
  const codecs = resolveCodecs(options.codecs)
  for await (const _ of feed(reader, source)) {
    while (rows.next()) yield toObject(rows, columns, reader.scanner, codecs)
  }
}

function toObject(
  rows: CheckedRows,
  columns: ColumnSpec[],
  scanner: Scanner,
  codecs: Codecs,
): Record<string, unknown> {
  const row: Record<string, unknown> = {}
  for (let index = 0; index < columns.length; index++) {
    const { name, type } = columns[index]
    scanner.value = rows.values[index]
    scanner.kind = scanner.value === null ? 'null' : type.kind
    scanner.start = rows.startOf(index)
    setEntry(row, name, decodeScanned(scanner, codecs))
  }
  return row
}

async function* readBatches(
  syntax: Syntax,
  source: TextSource,
  options: StreamReadArrowOptions,
): AsyncGenerator<RecordBatch, void> {
  const { columns, reader, rows } = open(syntax, options)
  const batchSize = options.batchSize ?? BATCH_SIZE
  if (!Number.isInteger(batchSize) || batchSize < 1)
    throw invalidOption('batchSize', batchSize, 'an integer greater than zero', 'parse')
  let builder: BatchBuilder | undefined
  try {
    for await (const _ of feed(reader, source)) {
      // Loaded only now: a Node stream that failed meanwhile, with no listener yet, would end the process.
      builder ??= new BatchBuilder(await loadArrow(), columns)
      while (rows.next()) {
        builder.append(rows.values)
        if (builder.length === batchSize) yield builder.flush()
      }
    }
  } catch (error) {
    // The builder holds part of the row that it refused. After any other fault the rows before it are sound.
    if (error instanceof ColumnRefusal) throw placed(error, reader.scanner, reader.row.start)
    if (builder?.length) yield builder.flush()
    throw error
  }
  if (builder?.length) yield builder.flush()
}
