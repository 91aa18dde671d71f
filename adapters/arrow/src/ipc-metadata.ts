// Arrow trusts the counts in its FlatBuffers metadata: one damaged byte makes it allocate until the process dies.
// This walks the same tables first. The slots are those of Arrow's Message.fbs, Schema.fbs and File.fbs.
import { TensoError } from 'tenso-js'
import { readUint64 } from '#codec'

const Slot = {
  message: { kind: 1, header: 2, metadata: 4 },
  schema: { endianness: 0, fields: 1, metadata: 2 },
  field: { children: 5, metadata: 6 },
  dictionary: { batch: 1 },
  batch: { length: 0, nodes: 1, buffers: 2, variadicCounts: 4 },
  footer: { schema: 1, dictionaries: 2, batches: 3, metadata: 4 },
}
const Kind = { schema: 1, dictionary: 2, batch: 3 }
const Width = { pointer: 4, count: 8, node: 16, buffer: 16, block: 24 }

/** The error for IPC data that contradicts itself. */
export function corrupt(problem: string, cause?: unknown): TensoError {
  return new TensoError('MALFORMED', `the Arrow data is corrupt: ${problem}`, cause ? { cause } : undefined)
}

/** Checks the metadata of one message. */
export function checkMessage(bytes: Uint8Array): void {
  const tables = new FlatBuffer(bytes)
  const message = tables.follow(0)
  tables.vector(message, Slot.message.metadata, Width.pointer)
  const kind = tables.byte(message, Slot.message.kind)
  const header = tables.child(message, Slot.message.header)
  if (kind === Kind.schema) checkSchema(tables, header)
  else if (kind === Kind.dictionary) checkBatch(tables, tables.child(header, Slot.dictionary.batch))
  else if (kind === Kind.batch) checkBatch(tables, header)
  else throw corrupt('a message is not part of a table')
}

/** Checks a file's footer, and gives the position of each message that it lists. */
export function checkFooter(bytes: Uint8Array): number[] {
  const tables = new FlatBuffer(bytes)
  const footer = tables.follow(0)
  checkSchema(tables, tables.child(footer, Slot.footer.schema))
  tables.vector(footer, Slot.footer.metadata, Width.pointer)
  return [Slot.footer.dictionaries, Slot.footer.batches]
    .flatMap((slot) => tables.vector(footer, slot, Width.block))
    .map((block) => readUint64(bytes, block))
}

function checkSchema(tables: FlatBuffer, schema: number): void {
  if (tables.byte(schema, Slot.schema.endianness) !== 0) {
    throw new TensoError('UNSUPPORTED', 'the table is big-endian: read and write it again with pyarrow')
  }
  tables.vector(schema, Slot.schema.metadata, Width.pointer)
  const pending = tables.vector(schema, Slot.schema.fields, Width.pointer)
  for (const pointer of pending) {
    const field = tables.follow(pointer)
    tables.vector(field, Slot.field.metadata, Width.pointer)
    for (const child of tables.vector(field, Slot.field.children, Width.pointer)) pending.push(child)
  }
}

function checkBatch(tables: FlatBuffer, batch: number): void {
  tables.vector(batch, Slot.batch.buffers, Width.buffer)
  const variadic = tables.vector(batch, Slot.batch.variadicCounts, Width.count)
  tables.spend(variadic.reduce((total, at) => total + readUint64(tables.bytes, at), 0))
  const [firstColumn] = tables.vector(batch, Slot.batch.nodes, Width.node)
  const lengthAt = tables.slot(batch, Slot.batch.length)
  const rows = lengthAt === undefined ? 0 : readUint64(tables.bytes, lengthAt)
  if (firstColumn !== undefined && readUint64(tables.bytes, firstColumn) !== rows) {
    throw corrupt('a batch and its first column differ in length')
  }
}

/** Tables are known by their positions. A read outside the bytes throws. */
class FlatBuffer {
  readonly bytes: Uint8Array
  private readonly view: DataView
  private entries = 0

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  follow(pointer: number): number {
    return pointer + this.view.getUint32(pointer, true)
  }

  /** Where a table's member is, unless it is left out. */
  slot(table: number, slot: number): number | undefined {
    const directory = table - this.view.getInt32(table, true)
    const entry = 4 + 2 * slot
    const offset =
      entry < this.view.getInt16(directory, true) ? this.view.getInt16(directory + entry, true) : 0
    return offset === 0 ? undefined : table + offset
  }

  byte(table: number, slot: number): number {
    const at = this.slot(table, slot)
    return at === undefined ? 0 : this.view.getUint8(at)
  }

  child(table: number, slot: number): number {
    const at = this.slot(table, slot)
    if (at === undefined) throw corrupt('a part of its metadata is missing')
    return this.follow(at)
  }

  /** The position of each entry of a vector. */
  vector(table: number, slot: number, width: number): number[] {
    if (this.slot(table, slot) === undefined) return []
    const start = this.child(table, slot) + 4
    const length = this.view.getUint32(start - 4, true)
    if (start + length * width > this.bytes.length) throw corrupt('a list runs past the end of its metadata')
    this.spend(length)
    return Array.from({ length }, (_, index) => start + index * width)
  }

  /** Counts entries, since lists that point at each other could be walked without end. */
  spend(entries: number): void {
    this.entries += entries
    if (this.entries > this.bytes.length) throw corrupt('its metadata lists more than it can hold')
  }
}
