import type { RecordBatch } from 'apache-arrow'
import { type CodecRegistry, type Codecs, resolveCodecs } from '../codecs.js'
import type { Delimiter, Syntax, TjsonSerializeOptions } from '../options.js'
import { checkBatch } from './check-batch.js'
import { formatRow } from './format-row.js'
import type { SchemaOption } from './schema.js'
import type { TextSink } from './sink.js'
import { Writer } from './writer.js'

/** Options of `streamWriterArrowTjson`. */
export interface TjsonStreamWriteArrowOptions extends SchemaOption, TjsonSerializeOptions {}

/** Options of `streamWriterTjson`. */
export interface TjsonStreamWriteOptions extends TjsonStreamWriteArrowOptions {
  /** Codecs for this stream, ahead of those given to `use`. */
  codecs?: CodecRegistry
}

/** Options of `streamWriterArrow`. */
export interface StreamWriteArrowOptions extends TjsonStreamWriteArrowOptions {
  /** What parts the cells of a row. Default: `','`. */
  delimiter?: Delimiter
}

/** Options of `streamWriter`. */
export interface StreamWriteOptions extends TjsonStreamWriteOptions, StreamWriteArrowOptions {}

abstract class RowWriter extends Writer {
  readonly #codecs: Codecs

  /** @internal */
  protected constructor(syntax: Syntax, sink: TextSink, options: StreamWriteOptions) {
    super(syntax, sink, options)
    this.#codecs = resolveCodecs(options.codecs)
  }

  /** Writes a row, or throws at once if it does not fit the schema. Await the result to keep to the sink's pace. */
  write(row: object): Promise<void> {
    return this.send(1, () => formatRow(row, this.columns, this.layout, this.#codecs))
  }
}

abstract class BatchWriter extends Writer {
  /** Writes a batch, or throws at once if it does not fit the schema. Await the result to keep to the sink's pace. */
  writeBatch(batch: RecordBatch): Promise<void> {
    return this.send(batch?.numRows, () => {
      checkBatch(batch, this.columns)
      return this.layout.formatBatch(batch)
    })
  }
}

/** Writes objects as the rows of a T-TOON table. */
export class StreamWriter extends RowWriter {
  constructor(sink: TextSink, options: StreamWriteOptions) {
    super('ttoon', sink, options)
  }
}

/** Writes objects as a T-JSON list. */
export class TjsonStreamWriter extends RowWriter {
  constructor(sink: TextSink, options: TjsonStreamWriteOptions) {
    super('tjson', sink, options)
  }
}

/** Writes Arrow record batches as a T-TOON table. */
export class ArrowStreamWriter extends BatchWriter {
  constructor(sink: TextSink, options: StreamWriteArrowOptions) {
    super('ttoon', sink, options)
  }
}

/** Writes Arrow record batches as a T-JSON list. */
export class TjsonArrowStreamWriter extends BatchWriter {
  constructor(sink: TextSink, options: TjsonStreamWriteArrowOptions) {
    super('tjson', sink, options)
  }
}

/**
 * Starts a T-TOON table of unknown length.
 *
 * @example
 * const writer = streamWriter(process.stdout, { schema })
 * for (const row of rows) await writer.write(row)
 * await writer.close()
 */
export function streamWriter(sink: TextSink, options: StreamWriteOptions): StreamWriter {
  return new StreamWriter(sink, options)
}

/** Starts a T-JSON list of objects. */
export function streamWriterTjson(sink: TextSink, options: TjsonStreamWriteOptions): TjsonStreamWriter {
  return new TjsonStreamWriter(sink, options)
}

/** Starts a T-TOON table that is written from Arrow record batches. */
export function streamWriterArrow(sink: TextSink, options: StreamWriteArrowOptions): ArrowStreamWriter {
  return new ArrowStreamWriter(sink, options)
}

/** Starts a T-JSON list that is written from Arrow record batches. */
export function streamWriterArrowTjson(
  sink: TextSink,
  options: TjsonStreamWriteArrowOptions,
): TjsonArrowStreamWriter {
  return new TjsonArrowStreamWriter(sink, options)
}
