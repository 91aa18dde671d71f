import type { Data, Decimal, Field, FixedSizeBinary } from 'apache-arrow'
import { tensor } from '#codec'
import type { BinaryFormat, Syntax } from '../options.js'
import { formatBinary } from '../scalars.js'
import { isUuidField } from './column-type.js'
import { spellDecimal } from './decimals.js'
import { unwritable } from './failures.js'
import { writeFloat, writeInt } from './number-writers.js'
import type { CellWriter, Output } from './output.js'
import { type SpanWriter, stringWriter } from './string-writer.js'
import { dateWriter, timestampWriter, timeWriter } from './temporal-writers.js'

/** How cells are spelled. */
export interface CellStyle {
  syntax: Syntax
  binaryFormat: BinaryFormat
}

type WriterMaker = (data: Data, field: Field, style: CellStyle) => CellWriter

const VIEW_BYTES = 16
const INLINE_BYTES = 12
const DICTIONARY = -1

/** By Arrow's type ids, which its format fixes: writing works on a table of any copy of apache-arrow. */
const MAKERS: Record<number, WriterMaker | undefined> = {
  [DICTIONARY]: dictionaryWriter,
  1: () => (out) => out.ascii('null'),
  2: intWriter,
  3: floatWriter,
  4: (data, _, style) => offsetWriter(data, binaryWriter(style)),
  5: (data, { name }, { syntax }) => offsetWriter(data, stringWriter(name, syntax)),
  6: boolWriter,
  7: decimalWriter,
  8: dateWriter,
  9: timeWriter,
  10: timestampWriter,
  15: fixedWriter,
  19: (data, _, style) => offsetWriter(data, binaryWriter(style)),
  20: (data, { name }, { syntax }) => offsetWriter(data, stringWriter(name, syntax)),
  23: (data, _, style) => viewWriter(data, binaryWriter(style)),
  24: (data, { name }, { syntax }) => viewWriter(data, stringWriter(name, syntax)),
}

/** Refuses, by name, a column whose type has no form in text. */
export function checkWritable({ name, type }: Field): void {
  if (!MAKERS[type.typeId === DICTIONARY ? type.dictionary.typeId : type.typeId])
    throw unwritable(
      name,
      `is of type ${type}, which has no form in TTOON: drop it, or cast it to a scalar type`,
    )
}

/** Chooses the writer for one chunk of a column. */
export function cellWriter(field: Field, data: Data, style: CellStyle): CellWriter {
  checkWritable(field)
  const write = (MAKERS[data.typeId] as WriterMaker)(data, field, style)
  const { nullBitmap, offset } = data
  if (!nullBitmap?.length || data.nullCount === 0) return write
  return (out, row) => (bitAt(nullBitmap, offset + row) ? write(out, row) : out.ascii('null'))
}

// A slice of Arrow data narrows every buffer but those of bits, which keep an offset.
function bitAt(bits: Uint8Array, index: number): boolean {
  return (bits[index >> 3] & (1 << (index & 7))) !== 0
}

function boolWriter({ values, offset }: Data): CellWriter {
  return (out, row) => out.ascii(bitAt(values, offset + row) ? 'true' : 'false')
}

function intWriter({ values, type }: Data, { name }: Field): CellWriter {
  if (values.BYTES_PER_ELEMENT < 8) return (out, row) => writeInt(out, values[row])
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length)
  const signed = 'isSigned' in type && type.isSigned
  return (out, row) => {
    const value = words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0)
    if (value < 0 && !signed)
      throw unwritable(name, `has ${values[row]}, which is past TTOON's int64: cast it to a decimal`)
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) writeInt(out, value)
    else out.ascii(String(values[row]))
  }
}

function floatWriter({ values }: Data): CellWriter {
  const floats =
    values.BYTES_PER_ELEMENT === 2 ? tensor(values, undefined, 'float16').cast('float32').data : values
  return (out, row) => writeFloat(out, floats[row])
}

function decimalWriter({ values, stride, type }: Data): CellWriter {
  const { scale } = type as Decimal
  return (out, row) => out.ascii(spellDecimal(values, row * stride, stride, scale))
}

function binaryWriter({ binaryFormat }: CellStyle): SpanWriter {
  return (out, source, start, end) => out.ascii(formatBinary(source.subarray(start, end), binaryFormat))
}

function writeUuid(out: Output, source: Uint8Array, start: number, end: number): void {
  const digits = formatBinary(source.subarray(start, end), 'hex').slice('hex('.length)
  out.ascii(`uuid(${digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}`)
}

function fixedWriter({ values, type }: Data, field: Field, style: CellStyle): CellWriter {
  const { byteWidth } = type as FixedSizeBinary
  const write = byteWidth === 16 && isUuidField(field) ? writeUuid : binaryWriter(style)
  return (out, row) => write(out, values, row * byteWidth, (row + 1) * byteWidth)
}

function offsetWriter({ values, valueOffsets }: Data, write: SpanWriter): CellWriter {
  return (out, row) => write(out, values, Number(valueOffsets[row]), Number(valueOffsets[row + 1]))
}

function viewWriter({ values, variadicBuffers }: Data, write: SpanWriter): CellWriter {
  const views = new DataView(values.buffer, values.byteOffset, values.byteLength)
  return (out, row) => {
    const at = row * VIEW_BYTES
    const length = views.getInt32(at, true)
    const inline = length <= INLINE_BYTES
    const start = inline ? at + 4 : views.getInt32(at + 12, true)
    write(out, inline ? values : variadicBuffers[views.getInt32(at + 8, true)], start, start + length)
  }
}

function dictionaryWriter({ values, dictionary }: Data, field: Field, style: CellStyle): CellWriter {
  let total = 0
  const chunks = (dictionary?.data ?? []).map((data) => {
    const start = total
    total += data.length
    return { start, write: cellWriter(field, data, style) }
  })
  return (out, row) => {
    const key = Number(values[row])
    if (!(key >= 0 && key < total))
      throw unwritable(field.name, `has the key ${key}, but its dictionary has ${total} entries`)
    let low = 0
    for (let high = chunks.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1
      if (chunks[middle].start <= key) low = middle
      else high = middle - 1
    }
    chunks[low].write(out, key - chunks[low].start)
  }
}
