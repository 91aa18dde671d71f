// The lossless form of an Arrow value: its schema as IPC bytes, and its buffers as they are.
// `tableToIPC` would copy every buffer once more, and misplaces sliced view columns.
import type { Data, DataType, Field, RecordBatch, Schema, Vector } from 'apache-arrow'
import { aligned } from './aligned.js'
import { sliceBits } from './bits.js'
import { type ArrowValue, batchesOf } from './kinds.js'
import { ownSchema } from './own-types.js'
import { arrow } from './peer.js'

/** An Arrow `Data` that starts at offset 0. Stored envelopes hold this form, so it may only grow. */
interface Chunk {
  length: number
  nullCount: number
  offsets?: Int32Array | BigInt64Array
  values?: Data['values']
  validity?: Uint8Array
  typeIds?: Data['typeIds']
  variadic: Uint8Array[]
  children: Chunk[]
  /** An index into `Packed.dictionaries`. */
  dictionary?: number
}

interface Packed {
  kind: 'table' | 'batch' | 'vector'
  schema: Uint8Array
  /** A vector's chunk is a batch of one column. */
  batches: { length: number; columns: Chunk[]; metadata?: Map<string, string> }[]
  dictionaries: Chunk[][]
}

/** Describes a value by views of its own memory. */
export function packWhole(value: ArrowValue): Packed {
  const used: Vector[] = []
  const batches =
    'schema' in value
      ? batchesOf(value).map(({ numRows, data, metadata }) => ({
          length: numRows,
          columns: data.children.map((column) => packData(column, used)),
          metadata,
        }))
      : value.data.map((data) => ({ length: data.length, columns: [packData(data, used)] }))
  // A dictionary's values may use further dictionaries, which join the list as it is walked.
  const dictionaries: Chunk[][] = []
  for (const dictionary of used) dictionaries.push(dictionary.data.map((data) => packData(data, used)))

  const schema = ownSchema(
    'schema' in value
      ? value.schema
      : { fields: [new arrow.Field('', value.type, true)], metadata: new Map() },
  )
  const kind = 'batches' in value ? 'table' : 'schema' in value ? 'batch' : 'vector'
  return { kind, schema: arrow.tableToIPC(new arrow.Table(schema)), batches, dictionaries }
}

/** Rebuilds a value as views of the arrays in its packed form. */
export function unpackWhole(form: unknown): ArrowValue {
  const packed = form as Packed
  const schema: Schema = arrow.RecordBatchReader.from(aligned(packed.schema)).open().schema
  const dictionaries: Vector[] = []

  function unpackData(type: DataType, chunk: Chunk): Data {
    const { length, nullCount, offsets, values, validity, typeIds, variadic, dictionary } = chunk
    const children = chunk.children.map((child, index) => unpackData(type.children[index].type, child))
    const buffers = [offsets, values, validity, typeIds] as Data['buffers']
    const data = new arrow.Data(type, 0, length, nullCount, buffers, children, undefined, variadic)
    if (dictionary !== undefined && arrow.DataType.isDictionary(type)) {
      const chunks = packed.dictionaries[dictionary]
      dictionaries[dictionary] ??= new arrow.Vector(chunks.map((each) => unpackData(type.dictionary, each)))
      data.dictionary = dictionaries[dictionary]
    }
    return data
  }

  const fields: Field[] = schema.fields
  if (packed.kind === 'vector') {
    return new arrow.Vector(packed.batches.map(({ columns }) => unpackData(fields[0].type, columns[0])))
  }
  const batches = packed.batches.map(({ length, columns, metadata }): RecordBatch => {
    const children = columns.map((column, index) => unpackData(fields[index].type, column))
    const data = arrow.makeData({ type: new arrow.Struct(fields), length, children })
    return new arrow.RecordBatch(schema, data, metadata)
  })
  return packed.kind === 'batch' ? batches[0] : new arrow.Table(batches[0]?.schema ?? schema, batches)
}

/** A slice keeps its parent's strings, list items and bits; only its own share of them is taken. */
function packData(data: Data, dictionaries: Vector[]): Chunk {
  const { type, offset, length, nullCount, nullBitmap, dictionary } = data
  let { values, children } = data
  let offsets: Chunk['offsets'] = data.valueOffsets

  if (arrow.DataType.isBool(type)) {
    values = sliceBits(values, offset, length)
  } else if (offsets?.length && !arrow.DataType.isUnion(type)) {
    const [begin, end] = [Number(offsets[0]), Number(offsets[length])]
    offsets = rebase(offsets.subarray(0, length + 1))
    values = values?.subarray(begin, end)
    children = children.map((child) => child.slice(begin, end - begin))
  }
  if (dictionary && !dictionaries.includes(dictionary)) dictionaries.push(dictionary)
  return {
    length,
    nullCount,
    offsets,
    values,
    validity: nullBitmap && (nullCount > 0 ? sliceBits(nullBitmap, offset, length) : new Uint8Array(0)),
    typeIds: data.typeIds,
    variadic: [...(data.variadicBuffers ?? [])],
    children: children.map((child) => packData(child, dictionaries)),
    dictionary: dictionary && dictionaries.indexOf(dictionary),
  }
}

function rebase(offsets: Int32Array | BigInt64Array): Int32Array | BigInt64Array {
  if (!offsets[0]) return offsets
  return offsets instanceof BigInt64Array
    ? offsets.map((each) => each - offsets[0])
    : offsets.map((each) => each - offsets[0])
}
