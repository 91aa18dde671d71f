import { asBytes, type Bytes } from '../bytes.js'
import { DEFAULT_LIMITS } from '../limits.js'
import type { DType } from '../values/dtypes.js'
import { sizeOf } from '../values/tensor.js'
import { denseDType } from './dense.js'
import { Flag, kindOf, MAX_COUNT, type PacketKind, readHeader, readShape } from './header.js'

/** What a packet's header says: the fields of Python's `get_packet_info`, and `kind`. */
export interface PacketInfo {
  kind: PacketKind
  version: number
  flags: number
  dtypeCode: number
  /** Undefined unless the packet is dense. */
  dtype: DType | undefined
  ndim: number
  /** Empty for a bundle. */
  shape: number[]
  /** Whether the packet has the default alignment of 64. */
  aligned: boolean
  integrityProtected: boolean
  totalElements: number
  /** The size of a dense body before any compression; 0 for other kinds. */
  dataSizeBytes: number
  /** Bundles only. */
  entryCount?: number
}

const ANY_RANK = { ...DEFAULT_LIMITS, maxDimensions: MAX_COUNT }

/** Describes a packet from its header and shape alone: the rest need not be there. */
export function getPacketInfo(packet: Bytes): PacketInfo {
  const bytes = asBytes(packet, 'the packet')
  const header = readHeader(bytes, 0, bytes.length)
  const { version, flags, dtypeCode, count } = header
  const kind = kindOf(header)
  const info = kind === 'dense' ? denseDType(header) : undefined
  const shape = kind === 'bundle' ? [] : readShape(bytes, header, bytes.length, ANY_RANK)
  const totalElements = kind === 'bundle' ? 0 : sizeOf(shape)
  return {
    kind,
    version,
    flags,
    dtypeCode,
    dtype: info?.name,
    ndim: count,
    shape,
    aligned: (flags & Flag.aligned) !== 0,
    integrityProtected: (flags & Flag.integrity) !== 0,
    totalElements,
    dataSizeBytes: info ? (totalElements * info.bits) / 8 : 0,
    ...(kind === 'bundle' && { entryCount: count }),
  }
}
