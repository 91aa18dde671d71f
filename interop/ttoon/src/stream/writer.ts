import type { ColumnSpec } from '../arrow/column-type.js'
import { messageOf, serializeError } from '../errors.js'
import type { SerializeOptions, Syntax } from '../options.js'
import { type Layout, layoutOf } from './layout.js'
import { columnsOf, type SchemaOption } from './schema.js'
import type { TextSink } from './sink.js'
import { TextQueue } from './text-queue.js'

/** What a closed writer has done. */
export interface StreamResult {
  rowsEmitted: number
}

/** What the four writers share: the text around the rows, the way to the sink, and closing. */
export abstract class Writer {
  /** @internal */
  protected readonly columns: ColumnSpec[]
  /** @internal */
  protected readonly layout: Layout
  readonly #queue: TextQueue
  #rows = 0
  #closed = false
  #refusal: { cause: unknown } | undefined
  #result: StreamResult | undefined

  /** @internal */
  protected constructor(syntax: Syntax, sink: TextSink, options: SchemaOption & SerializeOptions) {
    this.columns = columnsOf(options)
    const names = this.columns.map(({ name }) => name)
    this.layout = layoutOf(syntax, names, options)
    this.#queue = new TextQueue(sink)
  }

  /** Undefined until `close` has succeeded. */
  get result(): StreamResult | undefined {
    return this.#result
  }

  /** Finishes the text, and resolves when the sink has taken all of it. The sink stays open. */
  async close(): Promise<StreamResult> {
    this.#checkNotClosed()
    this.#closed = true
    this.#queue.check()
    if (!this.#refusal) this.#queue.push(this.#rows === 0 ? this.layout.empty : this.layout.closing)
    await this.#queue.end()
    this.#checkNoRefusal()
    this.#result = { rowsEmitted: this.#rows }
    return this.#result
  }

  /** @internal Sends the text of some rows. If `format` throws, nothing is sent. */
  protected send(rows: number, format: () => string): Promise<void> {
    this.#checkNotClosed()
    this.#queue.check()
    this.#checkNoRefusal()
    let text: string
    try {
      text = format()
    } catch (cause) {
      // A T-JSON list that lost a row is left open, so that no reader takes it for whole.
      if (this.layout.syntax === 'tjson') this.#refusal = { cause }
      throw cause
    }
    if (text !== '') text = (this.#rows === 0 ? this.layout.opening : this.layout.between) + text
    this.#rows += rows
    return this.#queue.push(text)
  }

  #checkNotClosed(): void {
    if (this.#closed) throw serializeError('the writer is already closed: make a new one', { code: 'CLOSED' })
  }

  #checkNoRefusal(): void {
    if (!this.#refusal) return
    const { cause } = this.#refusal
    const message = `the writer is in a failed state, as it refused a row (${messageOf(cause)}): make a new one`
    throw serializeError(message, { code: 'OUT_OF_STEP', cause })
  }
}
