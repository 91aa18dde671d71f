import type { RecordBatch, Table, Vector } from 'apache-arrow'

/** The Arrow values that the adapter handles. */
export type ArrowValue = Table | RecordBatch | Vector

/** Judged by shape, since each installed copy of Arrow has its own classes. */
export function isArrowValue(value: unknown): value is ArrowValue {
  if (typeof value !== 'object' || value === null) return false
  if (!('getChildAt' in value && 'data' in value)) return false
  return 'schema' in value || ('type' in value && Array.isArray(value.data))
}

/** A table's batches, or a batch alone. */
export function batchesOf(value: Table | RecordBatch): RecordBatch[] {
  return 'batches' in value ? value.batches : [value]
}
