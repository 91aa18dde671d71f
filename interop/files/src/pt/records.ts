import { STORAGE_DTYPES } from './dtypes.js'
import { asCount, asCounts, asList, asText, Global, malformed } from './values.js'

/** A run of elements that is kept outside the pickle, under a key. */
export class Storage {
  readonly key: string
  readonly dtype: string
  readonly size: number
  /** Before torch 0.4, a storage could be a view that starts at this element of another. */
  readonly start: number

  constructor(persistentId: unknown) {
    const [tag, type, key, , size, view] = asList(persistentId, 'a persistent id')
    const dtype = tag === 'storage' && type instanceof Global && STORAGE_DTYPES.get(type.name)
    if (!dtype) throw malformed('a persistent id does not name a storage')
    this.key = asText(key, "a storage's key")
    this.dtype = dtype
    this.size = asCount(size, "a storage's size")
    this.start = view ? asCount(asList(view, "a storage's view")[1], "a storage's offset") : 0
  }
}

/** Any tensor of a checkpoint, as the pickle describes it. */
export abstract class TensorRecord {
  constructor(
    readonly dtype: string,
    readonly shape: number[],
  ) {}
}

/** Elements of a storage. The offset and the strides count elements. */
export class Strided extends TensorRecord {
  readonly storage: Storage
  readonly offset: number
  readonly strides: number[]

  constructor([storage, offset, shape, strides]: unknown[], dtype?: string) {
    if (!(storage instanceof Storage)) throw malformed('a tensor has no storage')
    super(dtype ?? storage.dtype, asCounts(shape, 'a shape'))
    this.storage = storage
    this.offset = storage.start + asCount(offset, "a tensor's offset")
    this.strides = asCounts(strides, 'the strides')
    if (this.strides.length !== this.shape.length) throw malformed('a shape and its strides differ in length')
  }
}

/** A sparse matrix. For COO, the one index tensor has a row for each dimension. */
export class Sparse extends TensorRecord {
  constructor(
    readonly format: 'coo' | 'csr' | 'csc',
    shape: number[],
    readonly values: Strided,
    readonly indices: Strided[],
  ) {
    super(values.dtype, shape)
  }
}

/** Levels with one scale and zero point, or with one of each for every index along an axis. */
export class Quantized extends TensorRecord {
  constructor(
    override readonly dtype: 'qint8' | 'quint8',
    readonly levels: Strided,
    readonly scales: number | Strided,
    readonly zeroPoints: number | Strided,
    readonly axis?: number,
  ) {
    super(dtype, levels.shape)
  }
}

/** A tensor that can be listed but not read. */
export class Unreadable extends TensorRecord {
  constructor(
    dtype: string,
    shape: number[],
    readonly reason: string,
    readonly layout = 'dense',
  ) {
    super(dtype, shape)
  }
}
