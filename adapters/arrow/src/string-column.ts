// Columns of text or bytes, plain, viewed or dictionary-encoded, as string tensors.
import type { Data, DataType } from 'apache-arrow'
import { StringTensor, TensoError, type Tensor } from 'tenso-js'
import { indexReader, invalidArgument, readUint32 } from '#codec'
import { join } from './dense-column.js'
import { admitNull, type ColumnRequest, maskOf, validityOf } from './nulls.js'
import { arrow } from './peer.js'
import { spansOf } from './spans.js'

const { Type } = arrow
const END_TO_END = [Type.Utf8, Type.LargeUtf8, Type.Binary, Type.LargeBinary]
const VIEWED = [Type.Utf8View, Type.BinaryView]
/** A view is a length, then either the bytes or a prefix, the index of a buffer and an offset in it. */
const VIEW_BYTES = 16
const MAX_INLINE = 12

type Item = Uint8Array | undefined

/** Whether `readStrings` takes a column of this type. */
export function isStringType(type: DataType): boolean {
  if (arrow.DataType.isDictionary(type)) return isStringType(type.dictionary)
  return END_TO_END.includes(type.typeId) || VIEWED.includes(type.typeId)
}

/** Reads chunks as one string tensor. `valid` is there if a mask was asked for. */
export function readStrings(
  type: DataType,
  chunks: readonly Data[],
  request: ColumnRequest,
): { values: StringTensor; valid?: Tensor } {
  const { values, valid } =
    END_TO_END.includes(type.typeId) && !chunks.some((chunk) => chunk.nullCount > 0)
      ? { values: share(chunks), valid: undefined }
      : gather(chunks, request)
  return { values, valid: request.mask ? maskOf(valid, values.shape, values.length) : undefined }
}

function share(chunks: readonly Data[]): StringTensor {
  const { spans, offsets } = spansOf(chunks, undefined)
  const parts = spans.map(({ chunk, begin, end }) => chunk.values.subarray(begin, end))
  return StringTensor.fromOffsets(offsets, parts.length === 1 ? parts[0] : join(parts, 'uint8'))
}

function gather(
  chunks: readonly Data[],
  request: ColumnRequest,
): { values: StringTensor; valid: Uint8Array } {
  const { label, fill = '' } = request
  const items = itemsOf(chunks, label)
  const filled = items.map((item, row) => {
    if (item) return item
    admitNull(request, row)
    if (typeof fill === 'string') return fill
    throw invalidArgument(`the fill of ${label}`, fill, 'a string')
  })
  return { values: new StringTensor(filled), valid: Uint8Array.from(items, (item) => (item ? 1 : 0)) }
}

/** Each row's bytes as a view, or undefined for a null. */
function itemsOf(chunks: readonly Data[], label: string): Item[] {
  // Chunks mostly share one dictionary, which is read once.
  const dictionaries = new Map<Data['dictionary'], Item[]>()

  function readerOf(chunk: Data): (row: number) => Item {
    const { type, values, dictionary } = chunk
    if (VIEWED.includes(type.typeId)) return (row) => viewedItem(chunk, row)
    if (END_TO_END.includes(type.typeId)) {
      const offsetAt = indexReader(chunk.valueOffsets)
      return (row) => values.subarray(offsetAt(row), offsetAt(row + 1))
    }
    const words = dictionaries.get(dictionary) ?? itemsOf(dictionary?.data ?? [], label)
    dictionaries.set(dictionary, words)
    const keyAt = indexReader(values)
    return (row) => {
      const key = keyAt(row)
      if (key >= 0 && key < words.length) return words[key]
      throw new TensoError(
        'INVALID_INDEX',
        `${label} has the key ${key} for ${words.length} dictionary entries`,
      )
    }
  }
  return chunks.flatMap((chunk) => {
    if (chunk.length === 0) return []
    const [valid, itemAt] = [validityOf([chunk]), readerOf(chunk)]
    return Array.from({ length: chunk.length }, (_, row) => (valid?.[row] === 0 ? undefined : itemAt(row)))
  })
}

function viewedItem({ values: views, variadicBuffers }: Data, row: number): Uint8Array {
  const at = row * VIEW_BYTES
  const length = readUint32(views, at)
  if (length <= MAX_INLINE) return views.subarray(at + 4, at + 4 + length)
  const start = readUint32(views, at + 12)
  const item = variadicBuffers[readUint32(views, at + 8)]?.subarray(start, start + length)
  if (item?.length === length) return item
  throw new TensoError('MALFORMED', 'a view column points outside its buffers')
}
