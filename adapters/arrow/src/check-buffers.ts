import type { Data, RecordBatch } from 'apache-arrow'
import { indexReader } from '#codec'
import { corrupt } from './ipc-metadata.js'
import { arrow } from './peer.js'

const { DataType: Is } = arrow

/**
 * Refuses columns whose buffers are too short for their rows, which Arrow would read as zeros or undefined.
 * Only the ends of offsets are read, so that a mapped file stays on disk.
 */
export function checkBuffers(batches: readonly RecordBatch[]): void {
  const checked = new Set<Data>()

  function isSound(data: Data): boolean {
    if (data.length === 0 || checked.has(data)) return true
    checked.add(data)
    if (Is.isDictionary(data.type) && !data.dictionary?.data.every(isSound)) return false
    return holdsItsRows(data) && data.children.every(isSound)
  }
  for (const { data, schema } of batches) {
    const index = data.children.findIndex((column) => !isSound(column))
    if (index >= 0) throw corrupt(`column "${schema.fields[index].name}" has too little data for its rows`)
  }
}

function holdsItsRows(data: Data): boolean {
  const { type, length, stride, values, valueOffsets, children } = data
  if (Is.isNull(type)) return true
  if (Is.isUnion(type)) {
    const parts = Is.isDenseUnion(type) ? [valueOffsets] : children
    return [data.typeIds, ...parts].every((part) => part.length >= length)
  }
  if (data.nullCount > 0 && data.nullBitmap.length * 8 < length) return false
  if (valueOffsets) {
    if (valueOffsets.length <= length) return false
    const [begin, end] = [0, length].map(indexReader(valueOffsets))
    return begin >= 0 && begin <= end && end <= (children[0] ?? values).length
  }
  if (Is.isBool(type)) return values.length * 8 >= length
  return (values ? [values] : children).every((part) => part.length >= length * stride)
}
