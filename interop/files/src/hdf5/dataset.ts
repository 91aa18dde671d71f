import { type DType, RaggedArray, StringTensor, sizeOf, TensoError, type Tensor } from '#codec'
import { type Entry, plainEntry, type RangeSource } from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { type Dataset, readBytes, readItems } from './data.js'
import { takeSequences, takeStrings, tensorOf } from './elements.js'
import type { TypeInfo } from './library.js'
import type { Storage } from './object-header.js'
import { classOf, dtypeOf, unwrap } from './types.js'

/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset are 1 to 6; the rest are plug-ins. */
const LAST_BUILT_IN_FILTER = 6
const EXPONENT_BITS: Partial<Record<DType, number>> = { float16: 5, bfloat16: 8, float32: 8, float64: 11 }

/** All that is known of a dataset before it is read. */
export interface Description extends Dataset {
  address: number
  storage: Storage
  filters: { id: number; name: string }[]
}

/** The entry for a dataset. Numbers in one piece are read straight from the source, like any other format's. */
export async function datasetEntry(source: RangeSource, dataset: Description): Promise<Entry> {
  const { path: name, info, storage, address } = dataset
  const { element, shape } = unwrap(info)
  let dtype = dtypeOf(element)
  if (dtype === 'float16' && storage.exponentBits === EXPONENT_BITS.bfloat16) dtype = 'bfloat16'
  const listed = {
    name,
    dtype: dtype ?? classOf(element),
    shape,
    layout: 'dense',
    offset: storage.contiguous?.offset ?? address,
    byteLength: info.shape ? sizeOf(shape) * element.size : 0,
  }
  const obstacle = obstacleOf(dataset, dtype)
  if (obstacle) return unsupportedEntry(listed, obstacle)

  if (dtype && storage.contiguous) {
    const { offset, length } = storage.contiguous
    if (length < listed.byteLength)
      throw new TensoError('MALFORMED', `it needs ${listed.byteLength} bytes, but has ${length}`)
    return plainEntry(source, {
      name,
      dtype,
      shape,
      offset,
      bigEndian: element.size > 1 && !element.littleEndian,
    })
  }
  if (dtype) {
    const known = dtype
    return {
      ...listed,
      read: async (options) => tensorOf(known, shape, await readBytes(dataset, options?.signal)),
    }
  }
  if (classOf(element) === 'string') {
    const perItem = sizeOf(shape.slice(info.shape?.length))
    const read: Entry['read'] = async (options) =>
      new StringTensor(
        await readItems(
          dataset,
          perItem,
          (library, at, count) => takeStrings(library, element, at, count),
          options?.signal,
        ),
      )
    return { ...listed, layout: 'strings', read }
  }
  const item = info.vlen_type
  const itemDType = item && dtypeOf(item)
  if (!item || !itemDType || shape.length > 1)
    return unsupportedEntry(
      listed,
      `HDF5's ${listed.dtype} type, of ${element.size} bytes, has no tensor form`,
    )
  const rows = (signal?: AbortSignal): Promise<Tensor[]> => readRows(dataset, item, itemDType, signal)
  if (shape.length === 1) {
    const read: Entry['read'] = async (options) => raggedOf(await rows(options?.signal), itemDType)
    return { ...listed, dtype: itemDType, layout: 'ragged', read }
  }
  // A lone sequence is a vector, whose length only reading can tell.
  const [{ shape: length, byteLength }] = await rows()
  const read: Entry['read'] = async (options) => (await rows(options?.signal))[0]
  return { ...listed, dtype: itemDType, shape: length, byteLength, read }
}

function obstacleOf({ info, storage, filters }: Description, dtype: DType | undefined): string | undefined {
  if (!info.shape) return 'it has a null dataspace: a type, but no shape and no data'
  // HDF5 would give fill values in place of a virtual source that it cannot open.
  if (storage.external || info.virtual_sources?.some(({ file_name }) => file_name !== '.'))
    return 'its data is in external files, which are never opened: h5repack can bring it inside'
  const plugIn = filters.find(({ id }) => id > LAST_BUILT_IN_FILTER)
  if (plugIn)
    return `it needs the HDF5 filter ${plugIn.id} ${JSON.stringify(plugIn.name)}: save it with gzip instead`
  const { precision = 8 * info.size, exponentBits } = storage
  if (dtype && (precision !== 8 * info.size || (exponentBits && exponentBits !== EXPONENT_BITS[dtype])))
    return `its ${precision}-bit numbers are not laid out as ${dtype}`
  return undefined
}

async function readRows(
  dataset: Dataset,
  item: TypeInfo,
  dtype: DType,
  signal?: AbortSignal,
): Promise<Tensor[]> {
  const rows = await readItems(
    dataset,
    1,
    (library, at, count) => takeSequences(library, item, at, count),
    signal,
  )
  return rows.map((bytes) => tensorOf(dtype, [bytes.length / item.size], bytes))
}

function raggedOf(rows: Tensor[], dtype: DType): RaggedArray {
  if (rows.length > 0) return new RaggedArray(rows)
  return RaggedArray.fromRowSplits(tensorOf(dtype, [0], new Uint8Array(0)), new BigUint64Array(1))
}
