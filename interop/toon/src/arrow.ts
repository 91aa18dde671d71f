// Arrow's tables, batches, vectors and rows as plain values. They are told by their form: Arrow is not loaded.
import type * as Arrow from 'apache-arrow'
import { decodeUtf8, setEntry, TensoError, tensor } from '#codec'
import { dateTime, decimal, duration } from './arrow-scalars.js'
import { nest, stridesOf } from './tensors.js'

/** The parameters of all types at once: `typeId` says which are there. */
type AnyType = Arrow.DataType &
  Pick<Arrow.Decimal, 'bitWidth' | 'scale'> &
  Pick<Arrow.Timestamp, 'unit' | 'timezone'> &
  Pick<Arrow.Union, 'mode' | 'typeIdToChildIndex'> & {
    precision: number
    listSize: number
    byteWidth: number
  }
type Data = Arrow.Data
type Read = (index: number) => unknown

/** Arrow's numbers for its types. */
const TYPE = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  list: 12,
  struct: 13,
  union: 14,
  fixedSizeBinary: 15,
  fixedSizeList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  binaryView: 23,
  utf8View: 24,
}
const ROW_PARENT = Symbol.for('parent')
const ROW_INDEX = Symbol.for('rowIndex')
const BIG_NUMBER = Symbol.for('isArrowBigNum')
const MILLISECOND = 1
const HALF = 0
const VIEW_BYTES = 16
const MAX_INLINE_BYTES = 12

/** The rows or items of an Arrow value; undefined for anything else. */
export function arrowValues(value: object): unknown {
  const { data, schema, getChildAt } = value as Partial<Arrow.Table>
  if (typeof getChildAt === 'function' && data) {
    const chunks: Data[] = [data].flat()
    if (schema) checkNames(schema.fields)
    if (chunks.every((chunk) => typeof chunk.getValid === 'function')) return itemsOf(chunks, schema?.fields)
  }
  const row = value as { [ROW_PARENT]?: Data; [ROW_INDEX]?: number; [BIG_NUMBER]?: boolean }
  if (row[ROW_PARENT] && row[ROW_INDEX] !== undefined) return reader(row[ROW_PARENT])(row[ROW_INDEX])
  if (!row[BIG_NUMBER]) return undefined
  throw new TensoError(
    'UNSUPPORTED_VALUE',
    'an Arrow decimal has no scale of its own: encode its vector or row',
  )
}

function itemsOf(chunks: readonly Data[], fields?: Arrow.Field[]): unknown[] {
  return chunks.flatMap((chunk) =>
    range(0, chunk.length, fields ? structReader(chunk, fields) : reader(chunk)),
  )
}

function range(start: number, end: number, read: Read): unknown[] {
  return Array.from({ length: end - start }, (_, i) => read(start + i))
}

function reader(data: Data, field?: Arrow.Field): Read {
  const read = validReader(data, field)
  return data.typeId === TYPE.union ? read : (i) => (data.getValid(i) ? read(i) : null)
}

function validReader(data: Data, field?: Arrow.Field): Read {
  const { values, valueOffsets, children } = data
  const type = data.type as AnyType
  const between = (read: Read, i: number) => range(Number(valueOffsets[i]), Number(valueOffsets[i + 1]), read)
  switch (data.typeId) {
    case TYPE.null:
      return () => null
    case TYPE.bool:
      return (i) => ((values[(data.offset + i) >> 3] >> ((data.offset + i) & 7)) & 1) === 1
    case TYPE.int:
      return (i) => values[i]
    case TYPE.float:
      if (type.precision !== HALF) return (i) => values[i]
      return (i) => tensor(values.subarray(i, i + 1), [], 'float16').cast('float32').data[0]
    case TYPE.binary:
    case TYPE.largeBinary:
    case TYPE.fixedSizeBinary:
    case TYPE.binaryView:
      return (i) => bytesAt(data, i)
    case TYPE.utf8:
    case TYPE.largeUtf8:
    case TYPE.utf8View:
      return (i) => {
        const bytes = bytesAt(data, i)
        return decodeUtf8(bytes, 0, bytes.length)
      }
    case TYPE.decimal: {
      const words = type.bitWidth / 32
      return (i) => decimal(values.subarray(words * i, words * (i + 1)), type.scale)
    }
    case TYPE.timestamp:
      return (i) => dateTime(values[i], type.unit) + (type.timezone ? 'Z' : '')
    case TYPE.date:
      return (i) =>
        dateTime(BigInt(values[i]) * (type.unit ? 1n : 86_400_000n), MILLISECOND).replace('T00:00:00.000', '')
    case TYPE.time:
      return (i) => dateTime(BigInt(values[i]), type.unit).split('T')[1]
    case TYPE.duration:
      return (i) => duration(values[i], type.unit)
    case TYPE.struct:
      return structReader(data, type.children)
    case TYPE.list:
    case TYPE.largeList: {
      const item = reader(children[0], type.children[0])
      return (i) => between(item, i)
    }
    case TYPE.fixedSizeList: {
      const item = reader(children[0], type.children[0])
      const { shape, strides } = layoutOf(type.listSize, field)
      return (i) => nest((k) => item(i * type.listSize + k), shape, strides)
    }
    case TYPE.map: {
      const [key, value] = children[0].children.map((child) => reader(child))
      return (i) => mapOrPairs(between((k) => [key(k), value(k)], i) as [unknown, unknown][])
    }
    case TYPE.union: {
      const members = children.map((child) => reader(child))
      return (i) => members[type.typeIdToChildIndex[data.typeIds[i]]](type.mode ? Number(valueOffsets[i]) : i)
    }
    case TYPE.dictionary: {
      const chunks = data.dictionary?.data ?? []
      const readers = chunks.map((chunk) => reader(chunk))
      return (i) => {
        let [chunk, index] = [0, Number(values[i])]
        while (index >= chunks[chunk].length) index -= chunks[chunk++].length
        return readers[chunk](index)
      }
    }
    default:
      throw new TensoError(
        'UNSUPPORTED_VALUE',
        `Arrow's ${type} has no form in TOON: cast it, or leave it out`,
      )
  }
}

function bytesAt({ typeId, type, values, valueOffsets, variadicBuffers }: Data, i: number): Uint8Array {
  const { byteWidth } = type as AnyType
  if (typeId === TYPE.fixedSizeBinary) return values.subarray(i * byteWidth, (i + 1) * byteWidth)
  if (typeId !== TYPE.binaryView && typeId !== TYPE.utf8View) {
    return values.subarray(Number(valueOffsets[i]), Number(valueOffsets[i + 1]))
  }
  const view = new DataView(values.buffer, values.byteOffset + i * VIEW_BYTES, VIEW_BYTES)
  const [length, buffer, start] = [0, 8, 12].map((offset) => view.getInt32(offset, true))
  if (length <= MAX_INLINE_BYTES) return new Uint8Array(view.buffer, view.byteOffset + 4, length)
  return variadicBuffers[buffer].subarray(start, start + length)
}

function structReader(data: Data, fields: Arrow.Field[]): Read {
  checkNames(fields)
  const readers = fields.map((field, column) => reader(data.children[column], field))
  return (i) => {
    const row = {}
    for (const [column, { name }] of fields.entries()) setEntry(row, name, readers[column](i))
    return row
  }
}

function checkNames(fields: Arrow.Field[]): void {
  const names = new Set<string>()
  for (const { name } of fields) {
    if (names.has(name)) {
      throw new TensoError('UNSUPPORTED_VALUE', `two columns are named ${JSON.stringify(name)}: rename one`)
    }
    names.add(name)
  }
}

/** An Arrow map may have keys of any type, and repeat them. */
function mapOrPairs(pairs: [unknown, unknown][]): unknown {
  const map = new Map(pairs)
  return map.size === pairs.length && pairs.every(([key]) => typeof key !== 'object') ? map : pairs
}

/** The logical shape of each list, which a tensor column has in its metadata. */
function layoutOf(size: number, field?: Arrow.Field): { shape: number[]; strides?: number[] } {
  if (field?.metadata.get('ARROW:extension:name') !== 'arrow.fixed_shape_tensor') return { shape: [size] }
  const layout: { shape: number[]; permutation?: number[] } = JSON.parse(
    field.metadata.get('ARROW:extension:metadata') ?? '',
  )
  const axes = layout.permutation ?? [...layout.shape.keys()]
  const shape = axes.map((axis) => layout.shape[axis])
  if (new Set(axes).size !== layout.shape.length || shape.reduce((a, b) => a * b, 1) !== size) {
    const message = `tensor column ${JSON.stringify(field.name)} has shape [${shape}], but ${size} values a row`
    throw new TensoError('MALFORMED', message)
  }
  const strides = stridesOf(layout.shape)
  return { shape, strides: axes.map((axis) => strides[axis]) }
}
