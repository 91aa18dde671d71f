// Arrow trusts the counts in its FlatBuffers metadata: one damaged byte makes it allocate until the process dies.
// This walks the same tables first. The slots are those of Arrow's Message.fbs, Schema.fbs and File.fbs.
import { TensoError } from 'tenso-js'
import { readUint64 } from '#codec'

const Slot = {
  message: { kind: 1, header: 2, bodyLength: 3, metadata: 4 },
  schema: { endianness: 0, fields: 1, metadata: 2 },
  field: { type: 2, dictionary: 4, children: 5, metadata: 6 },
  dictionary: { batch: 1 },
  batch: { length: 0, nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 },
  footer: { schema: 1, dictionaries: 2, batches: 3, metadata: 4 },
}
const Kind = { schema: 1, dictionary: 2, batch: 3 }
const Type = { list: 12, struct: 13, fixedSizeList: 16, map: 17, largeList: 21 }
const LISTS = [Type.list, Type.fixedSizeList, Type.map, Type.largeList]
const Width = { pointer: 4, count: 8, node: 16, buffer: 16, block: 24 }

/** The error for IPC data that contradicts itself. */
export function corrupt(problem: string, cause?: unknown): TensoError {
  return new TensoError('MALFORMED', `the Arrow data is corrupt: ${problem}`, cause ? { cause } : undefined)
}

/** The index of each column among the nodes of a batch, which lists their descendants too. */
export type Columns = readonly number[]

/** Checks the metadata of one message. Gives the length of its body, and the columns that hold after it. */
export function checkMessage(bytes: Uint8Array, columns: Columns): { bodyLength: number; columns: Columns } {
  const tables = new FlatBuffer(bytes)
  const message = tables.follow(0)
  tables.vector(message, Slot.message.metadata, Width.pointer)
  const kind = tables.byte(message, Slot.message.kind)
  const header = tables.child(message, Slot.message.header)
  const bodyLength = tables.count(message, Slot.message.bodyLength)
  if (kind === Kind.schema) return { bodyLength, columns: checkSchema(tables, header) }
  if (kind === Kind.dictionary)
    checkBatch(tables, tables.child(header, Slot.dictionary.batch), bodyLength, [0])
  else if (kind === Kind.batch) checkBatch(tables, header, bodyLength, columns)
  else throw corrupt('a message is not part of a table')
  return { bodyLength, columns }
}

/** Checks a file's footer, and gives the position of each message that it lists. */
export function checkFooter(bytes: Uint8Array): { positions: number[]; columns: Columns } {
  const tables = new FlatBuffer(bytes)
  const footer = tables.follow(0)
  const columns = checkSchema(tables, tables.child(footer, Slot.footer.schema))
  tables.vector(footer, Slot.footer.metadata, Width.pointer)
  const positions = [Slot.footer.dictionaries, Slot.footer.batches]
    .flatMap((slot) => tables.vector(footer, slot, Width.block))
    .map((block) => readUint64(bytes, block))
  return { positions, columns }
}

function checkSchema(tables: FlatBuffer, schema: number): Columns {
  if (tables.byte(schema, Slot.schema.endianness) !== 0) {
    throw new TensoError('UNSUPPORTED', 'the table is big-endian: read and write it again with pyarrow')
  }
  tables.vector(schema, Slot.schema.metadata, Width.pointer)
  let nodes = 0
  return tables.vector(schema, Slot.schema.fields, Width.pointer).map((column) => {
    const first = nodes
    const pending = [{ pointer: column, isInBatch: true }]
    for (const { pointer, isInBatch } of pending) {
      const field = tables.follow(pointer)
      tables.vector(field, Slot.field.metadata, Width.pointer)
      if (isInBatch) nodes++
      // What lies within a dictionary's values comes in a batch of its own.
      const isPlain = isInBatch && tables.slot(field, Slot.field.dictionary) === undefined
      for (const child of childrenOf(tables, field)) pending.push({ pointer: child, isInBatch: isPlain })
    }
    return first
  })
}

/** The pointers to a field's children, which Arrow takes for granted where the type calls for them. */
function childrenOf(tables: FlatBuffer, field: number): number[] {
  const type = tables.byte(field, Slot.field.type)
  const children = tables.vector(field, Slot.field.children, Width.pointer)
  if (LISTS.includes(type) && children.length !== 1) throw corrupt('a list does not have one type of item')
  if (type === Type.map) {
    const entry = tables.follow(children[0])
    const isPair =
      tables.byte(entry, Slot.field.type) === Type.struct &&
      tables.vector(entry, Slot.field.children, Width.pointer).length === 2
    if (!isPair) throw corrupt("a map's entries are not pairs")
  }
  return children
}

function checkBatch(tables: FlatBuffer, batch: number, bodyLength: number, columns: Columns): void {
  const isCompressed = tables.slot(batch, Slot.batch.compression) !== undefined
  for (const buffer of tables.vector(batch, Slot.batch.buffers, Width.buffer)) {
    const length = readUint64(tables.bytes, buffer + Width.count)
    if (length === 0) continue
    if (readUint64(tables.bytes, buffer) + length > bodyLength)
      throw corrupt('a buffer lies outside its batch')
    if (isCompressed && length < Width.count) throw corrupt('a compressed buffer does not state its size')
  }
  const variadic = tables.vector(batch, Slot.batch.variadicCounts, Width.count)
  tables.spend(variadic.reduce((total, at) => total + readUint64(tables.bytes, at), 0))
  const nodes = tables.vector(batch, Slot.batch.nodes, Width.node)
  const rows = tables.count(batch, Slot.batch.length)
  // Arrow would make up the difference with nulls.
  if (columns.some((node) => node >= nodes.length || readUint64(tables.bytes, nodes[node]) !== rows)) {
    throw corrupt('a batch and one of its columns differ in length')
  }
}

/** Tables are known by their positions. Every read is checked against the bytes. */
class FlatBuffer {
  readonly bytes: Uint8Array
  private readonly view: DataView
  private entries = 0

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  follow(pointer: number): number {
    return pointer + this.view.getUint32(this.within(pointer, 4), true)
  }

  /** Where a table's member is, unless it is left out. */
  slot(table: number, slot: number): number | undefined {
    const directory = table - this.view.getInt32(this.within(table, 4), true)
    const entry = 4 + 2 * slot
    const size = this.view.getInt16(this.within(directory, 2), true)
    const offset = entry < size ? this.view.getInt16(this.within(directory + entry, 2), true) : 0
    return offset === 0 ? undefined : table + offset
  }

  byte(table: number, slot: number): number {
    const at = this.slot(table, slot)
    return at === undefined ? 0 : this.view.getUint8(this.within(at, 1))
  }

  count(table: number, slot: number): number {
    const at = this.slot(table, slot)
    return at === undefined ? 0 : readUint64(this.bytes, this.within(at, Width.count))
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
    const length = this.view.getUint32(this.within(start - 4, 4), true)
    if (start + length * width > this.bytes.length) throw corrupt('a list runs past the end of its metadata')
    this.spend(length)
    return Array.from({ length }, (_, index) => start + index * width)
  }

  /** Counts entries, since lists that point at each other could be walked without end. */
  spend(entries: number): void {
    this.entries += entries
    if (this.entries > this.bytes.length) throw corrupt('its metadata lists more than it can hold')
  }

  private within(at: number, width: number): number {
    if (at >= 0 && at + width <= this.bytes.length) return at
    throw corrupt('its metadata points outside itself')
  }
}
