import { invalidArgument, TensoError } from '../errors.js'
import type { Limits } from '../limits.js'
import { isPlainObject } from '../objects.js'
import { checkIndices, indexReader } from '../values/indices.js'
import { SparseTensor } from '../values/sparse.js'
import { type AnyTypedArray, asTensor, checkedSize, Tensor } from '../values/tensor.js'
import { RawTensor } from './raw/index.js'

/**
 * A tensor in a layout that no other value holds exactly, as the parts that its file stores. It shares them.
 *
 * @example
 * new CompositeTensor('quantized_group', [64, 64], { packed_weight, scales, zeros }, { bits: 4 })
 */
export class CompositeTensor {
  readonly layout: string
  readonly shape: readonly number[]
  readonly parts: Readonly<Record<string, Tensor | RawTensor>>
  readonly attributes: Record<string, unknown>

  constructor(
    layout: string,
    shape: readonly number[],
    parts: Record<string, Tensor | RawTensor | AnyTypedArray>,
    attributes: Record<string, unknown> = {},
  ) {
    if (typeof layout !== 'string' || layout === '') throw invalidArgument('the layout', layout, 'a name')
    checkedSize(shape)
    const entries = parts && isPlainObject(parts) ? Object.entries(parts) : []
    if (entries.length === 0) throw invalidArgument('parts', parts, 'an object of one tensor or more')
    this.layout = layout
    this.shape = shape.slice()
    this.parts = Object.fromEntries(
      entries.map(([role, part]) => [
        role,
        part instanceof RawTensor ? part : asTensor(part, `parts.${role}`),
      ]),
    )
    this.attributes = attributes
  }

  /** The dtype of the part that holds the elements. */
  get dtype(): string {
    const { values, data, packed_weight } = this.parts
    return (values ?? data ?? packed_weight ?? Object.values(this.parts)[0]).dtype
  }

  /** The whole of a coordinate list of any rank. Values at the same place are added up. */
  toDense(limits?: Pick<Limits, 'maxElements' | 'maxBytes'>): Tensor {
    const { layout, shape } = this
    const { values, coords } = this.parts
    if (
      !/^(sparse_coo|zt\.sparse_coo\/1)$/.test(layout) ||
      !(values instanceof Tensor && coords instanceof Tensor)
    ) {
      throw new TensoError(
        'UNSUPPORTED',
        `${this} is not a coordinate list of an ordinary dtype: use its parts`,
      )
    }
    const count = values.size
    if (coords.size !== count * shape.length) {
      throw new TensoError('INVALID_SHAPE', `coords is a ${coords}: expected ${count * shape.length} indices`)
    }
    const places = new Float64Array(count)
    for (const [axis, length] of shape.entries()) {
      const indices = coords.data.subarray(axis * count, (axis + 1) * count)
      checkIndices('coords', indices, length)
      const read = indexReader(indices)
      for (let i = 0; i < count; i++) places[i] = places[i] * length + read(i)
    }
    const parts = { data: values, row: new Uint8Array(count), col: BigUint64Array.from(places, BigInt) }
    const flat = new SparseTensor('coo', [1, checkedSize(shape)], parts).toDense(limits)
    return new Tensor(flat.dtype, shape, flat.data)
  }

  toString(): string {
    return `CompositeTensor<${this.layout}>[${this.shape.join(', ')}]`
  }
}
