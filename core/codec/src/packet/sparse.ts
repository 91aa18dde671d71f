import { TensoError } from '../errors.js'
import { DEFAULT_ALIGNMENT } from '../memory.js'
import type { PacketPlan } from '../plan.js'
import { dtypeInfo } from '../values/dtypes.js'
import { nameParts, partsOf, SPARSE_PARTS, type SparseFormat, SparseTensor } from '../values/sparse.js'
import type { Reading } from './body.js'
import { ContainerPlan, fieldEnd, gap } from './container.js'
import { DensePlan, readDense, unpaddedPlan } from './dense.js'
import { Flag, type Header, kindOf, makeHead, readHeader, readShape, toVersion3 } from './header.js'

/** The packet of a sparse matrix. As in Python, no option acts on its parts. */
export class SparsePlan extends ContainerPlan {
  private readonly matrix: SparseTensor

  constructor(matrix: SparseTensor, boundary: number) {
    if (matrix.format === 'coo' && matrix.dtype.endsWith('float16')) {
      const message = `Python cannot read a ${matrix}: cast() its data to float32, or use csr or csc`
      throw new TensoError('INVALID_DTYPE', message)
    }
    const parts = partsOf(matrix).map((part) => ({ packet: new DensePlan(part, DEFAULT_ALIGNMENT, false) }))
    super(headOf(matrix), parts, boundary)
    this.matrix = matrix
  }

  /**
   * Nothing can pad ahead of the first part, so it goes without padding of its own. That puts the values at
   * byte 36, or at byte 32 with the shorter headers of version 3, which are used only if 36 does not suit them.
   */
  fixedAt(position: number): PacketPlan {
    const { matrix, fields, boundary } = this
    if (gap(position + this.anchor, boundary) === 0) return this
    const { data } = matrix.parts
    const short = (position + 36) % (dtypeInfo(data.dtype).bits / 8) !== 0
    const head = short ? toVersion3(headOf(matrix)) : headOf(matrix)
    return new ContainerPlan(head, fields.with(0, { packet: unpaddedPlan(data, short) }), boundary, position)
  }
}

function headOf({ format, shape }: SparseTensor): Uint8Array {
  return makeHead(Flag[format], 0, shape)
}

/** The format of a sparse packet. */
export function sparseFormat({ flags }: Header): SparseFormat {
  if (flags & Flag.coo) return 'coo'
  return flags & Flag.csr ? 'csr' : 'csc'
}

/** Refuses a part of a sparse packet that is not a dense packet. */
export function checkSparsePart(header: Header): Header {
  if (kindOf(header) === 'dense') return header
  throw new TensoError(
    'MALFORMED',
    `a part of a sparse packet is of the kind ${kindOf(header)}: expected dense`,
  )
}

/** Reads a sparse packet that ends by `limit`. Its shape takes no memory, so `maxElements` is for the parts. */
export function readSparse(reading: Reading, header: Header, limit: number): SparseTensor {
  const { bytes, limits } = reading
  const format = sparseFormat(header)
  const shape = readShape(bytes, header, limit, limits)
  let at = header.end + 4 * shape.length
  const parts = SPARSE_PARTS[format].map((name) => {
    const start = at + 4
    at = fieldEnd(bytes, at, limit, `the sparse part "${name}"`)
    return readDense(reading, checkSparsePart(readHeader(bytes, start, at)), at)
  })
  return new SparseTensor(format, shape, nameParts(format, parts))
}
