import { asBytes, type Bytes } from '../bytes.js'
import { TensoError } from '../errors.js'
import { explainOverflow, type Limits, overLimit, resolveLimits } from '../limits.js'
import type { TensoValue } from '../values/tensor.js'
import { readBundle } from './bundle.js'
import { readDense } from './dense.js'
import { Flag, type Header, kindOf, readHeader } from './header.js'

/** Options of `loads`. */
export interface LoadOptions extends Limits {
  /** Gives each tensor memory of its own, in place of a view of the packet. */
  copy?: boolean
}

/**
 * Decodes a packet, and checks its hash if it has one. Bytes after the packet are ignored.
 * Tensors share memory with `packet`, except those whose body is not aligned to the element size: they are copied.
 */
export function loads(packet: Bytes, options?: LoadOptions): TensoValue {
  const bytes = asBytes(packet, 'the packet')
  try {
    return readPacket(bytes, 0, bytes.length, resolveLimits(options), Boolean(options?.copy))
  } catch (error) {
    throw explainOverflow(error)
  }
}

/** Reads the packet, of any kind, that lies within `start` and `limit` and inside `depth` bundles. */
export function readPacket(
  bytes: Uint8Array,
  start: number,
  limit: number,
  limits: Required<Limits>,
  copy: boolean,
  depth = 0,
): TensoValue {
  const header = readHeader(bytes, start, limit)
  const kind = kindOf(header)
  if (kind === 'dense' && !(header.flags & Flag.lz4)) return readDense(bytes, header, limit, limits, copy)
  if (kind === 'bundle') return readNested(bytes, header, limit, limits, copy, depth + 1)
  throw new TensoError(
    'UNSUPPORTED_PACKET',
    `this is a ${kind === 'dense' ? 'compressed' : kind} packet: only uncompressed dense tensors and bundles are supported`,
  )
}

function readNested(
  bytes: Uint8Array,
  header: Header,
  limit: number,
  limits: Required<Limits>,
  copy: boolean,
  depth: number,
): TensoValue {
  if (depth > limits.maxDepth)
    throw overLimit(`the packet is ${depth} bundles deep`, 'maxDepth', limits.maxDepth)
  return readBundle(bytes, header, limit, (start, end) => readPacket(bytes, start, end, limits, copy, depth))
}
