import { bodyOf, isDType, QuantizedTensor, SparseTensor, sizeOf, Tensor } from '#codec'
import { type Catalog, type Entry, openRangeSource, type RangeOptions } from '#storage'
import { arrayEntry } from '../npy/entry.js'
import { unsupportedEntry } from '../unsupported-entry.js'
import { widthOf } from './dtypes.js'
import { flatten } from './flatten.js'
import type { NumpyArray } from './numpy.js'
import { Quantized, Sparse, type Storage, Strided, type TensorRecord, Unreadable } from './records.js'
import { type StoredRun, spanOf, stridedEntry } from './strided.js'
import { malformed } from './values.js'

/** What `expand()` may add to the tensors of one file, beyond the file's own size. */
const MAX_EXPANSION = 2 ** 28

/** Lists what a checkpoint's pickle held. `locate` tells where the container keeps a storage. */
export function catalogOf(
  root: unknown,
  pickleBytes: number,
  fileBytes: number,
  locate: (storage: Storage) => StoredRun,
): Catalog {
  let expansionLeft = MAX_EXPANSION + fileBytes

  function dense(name: string, tensor: Strided): Entry {
    const entry = stridedEntry(name, tensor, locate(tensor.storage))
    const expansion = Math.max(0, sizeOf(tensor.shape) - spanOf(tensor)) * widthOf(tensor.dtype)
    if (expansion > expansionLeft) {
      const reason = `it repeats a few stored values to fill ${entry.byteLength} bytes: save it before expand()`
      return unsupportedEntry(entry, reason)
    }
    expansionLeft -= expansion
    return entry
  }

  function entryOf(name: string, record: TensorRecord | NumpyArray): Entry {
    const part = (tensor: Strided) => dense(name, tensor)
    if (record instanceof Strided) return part(record)
    if (record instanceof Sparse) return sparseEntry(record, [record.values, ...record.indices].map(part))
    if (record instanceof Quantized) return quantizedEntry(record, part)
    if (!(record instanceof Unreadable)) return inlineEntry(name, record as NumpyArray)
    const { dtype, shape, layout, reason } = record
    const metadata = { name, dtype, shape, layout, byteLength: 0, offset: 0 }
    return unsupportedEntry(metadata, reason)
  }

  const { tensors, attributes } = flatten(root, pickleBytes)
  return { format: 'pt', attributes, entries: Array.from(tensors, ([name, record]) => entryOf(name, record)) }
}

function inlineEntry(name: string, { contents }: NumpyArray): Entry {
  if (!contents) throw malformed('a NumPy array has no elements')
  const find = async () => ({ source: await openRangeSource(contents.data.slice()), offset: 0 })
  return arrayEntry(name, contents, {
    subject: 'a checkpoint',
    available: contents.data.length,
    offset: 0,
    find,
  })
}

async function readPart(part: Entry, options?: RangeOptions): Promise<Tensor> {
  const value = await part.read(options)
  if (value instanceof Tensor) return value
  throw malformed(`a part of ${JSON.stringify(part.name)} is ${part.dtype}`)
}

function sparseEntry({ format, shape, dtype }: Sparse, parts: Entry[]): Entry {
  const { name, offset } = parts[0]
  const byteLength = parts.reduce((sum, part) => sum + part.byteLength, 0)
  const metadata = { name, dtype, shape, layout: `sparse_${format}`, byteLength, offset }
  if (!isDType(dtype))
    return unsupportedEntry(metadata, `a SparseTensor cannot hold ${dtype}: save it as float32`)
  return {
    ...metadata,
    async read(options) {
      const [data, first, second] = await Promise.all(parts.map((part) => readPart(part, options)))
      if (format !== 'coo') return new SparseTensor(format, shape, { data, indptr: first, indices: second })
      const [row, col] = [first.data.subarray(0, data.size), first.data.subarray(data.size)]
      return new SparseTensor(format, shape, { data, row, col })
    },
  }
}

function quantizedEntry(record: Quantized, part: (tensor: Strided) => Entry): Entry {
  const { dtype, shape, axis } = record
  const levels = part(record.levels)
  const parameters = [record.scales, record.zeroPoints].map((one) =>
    typeof one === 'number' ? one : part(one),
  )
  const { name, byteLength, offset } = levels
  const metadata = { name, dtype, shape, layout: 'quantized', byteLength, offset }
  return {
    ...metadata,
    async read(options) {
      const [scales, zeroPoints] = await Promise.all(
        parameters.map(async (one) =>
          typeof one === 'number'
            ? Float32Array.of(one)
            : (await readPart(one, options)).cast('float32').data,
        ),
      )
      const data = bodyOf(await readPart(levels, options))
      const scheme = axis === undefined ? 'per_tensor' : 'per_channel'
      return new QuantizedTensor({ dtype, shape, data, scales, zeroPoints, scheme, axis })
    },
  }
}
