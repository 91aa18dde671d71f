import { asBytes, type Bytes } from '../bytes.js'
import { DEFAULT_LIMITS } from '../limits.js'
import type { DType } from '../values/dtypes.js'
import type { QuantizedDType } from '../values/quantized.js'
import type { SparseFormat } from '../values/sparse.js'
import { sizeOf } from '../values/tensor.js'
import { denseDType } from './dense.js'
import { Flag, type Header, kindOf, MAX_COUNT, type PacketKind, readHeader, readShape } from './header.js'
import { quantizedBytes, quantizedDType } from './quantized.js'
import { sparseFormat } from './sparse.js'

/** What a packet's header says: the fields of Python's `get_packet_info`, `kind` and `compressed`. */
export interface PacketInfo {
  /** A ragged array is a bundle on the wire, and is told as one. */
  kind: PacketKind
  version: number
  flags: number
  dtypeCode: number
  /** Undefined unless the packet is dense or quantized. */
  dtype: DType | QuantizedDType | undefined
  ndim: number
  /** Empty for a bundle. */
  shape: number[]
  /** Whether the packet has the default alignment of 64. */
  aligned: boolean
  integrityProtected: boolean
  compressed: boolean
  totalElements: number
  /** The size of a dense or quantized body before any compression; 0 for other kinds. */
  dataSizeBytes: number
  /** Bundles only. */
  entryCount?: number
  /** Sparse packets only. */
  format?: SparseFormat
  /** Quantized packets only. */
  quantized?: true
}

const ANY_RANK = { ...DEFAULT_LIMITS, maxDimensions: MAX_COUNT }

/** Describes a packet from its header and shape alone: the rest need not be there. */
export function getPacketInfo(packet: Bytes): PacketInfo {
  const bytes = asBytes(packet, 'the packet')
  const header = readHeader(bytes, 0, bytes.length)
  const { version, flags, dtypeCode, count } = header
  const kind = kindOf(header)
  const shape = kind === 'bundle' ? [] : readShape(bytes, header, bytes.length, ANY_RANK)
  const totalElements = kind === 'bundle' ? 0 : sizeOf(shape)
  return {
    kind,
    version,
    flags,
    dtypeCode,
    ndim: count,
    shape,
    aligned: (flags & Flag.aligned) !== 0,
    integrityProtected: (flags & Flag.integrity) !== 0,
    compressed: (flags & Flag.lz4) !== 0,
    totalElements,
    ...describeBody(header, totalElements),
    ...(kind === 'bundle' && { entryCount: count }),
    ...(kind === 'sparse' && { format: sparseFormat(header) }),
  }
}

function describeBody(
  header: Header,
  size: number,
): Pick<PacketInfo, 'dtype' | 'dataSizeBytes' | 'quantized'> {
  const kind = kindOf(header)
  if (kind === 'dense') {
    const { name, bits } = denseDType(header)
    return { dtype: name, dataSizeBytes: (size * bits) / 8 }
  }
  if (kind !== 'quantized') return { dtype: undefined, dataSizeBytes: 0 }
  const dtype = quantizedDType(header)
  return { dtype, dataSizeBytes: quantizedBytes(dtype, size), quantized: true }
}
