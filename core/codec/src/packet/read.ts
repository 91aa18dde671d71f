import { asBytes, type Bytes } from '../bytes.js'
import { TensoError } from '../errors.js'
import { ByteBudget, checkDepth, explainOverflow, type Limits, resolveLimits } from '../limits.js'
import type { TensoValue } from '../values/value.js'
import type { Reading } from './body.js'
import { readBundle } from './bundle.js'
import { readDense } from './dense.js'
import { Flag, type Header, kindOf, type PacketKind, readHeader } from './header.js'
import { readQuantized } from './quantized.js'
import { readSparse } from './sparse.js'
import { readStrings } from './strings.js'

/** Options of `loads`. */
export interface LoadOptions extends Limits {
  /** Gives each tensor memory of its own, in place of a view of the packet. */
  copy?: boolean
}

/**
 * Decodes a packet, and checks its hash if it has one. Bytes after the packet are ignored.
 * Tensors share memory with `packet`, unless their body is compressed or is not aligned to the element size.
 */
export function loads(packet: Bytes, options?: LoadOptions): TensoValue {
  const bytes = asBytes(packet, 'the packet')
  try {
    return readPacket(bytes, 0, bytes.length, resolveLimits(options), Boolean(options?.copy))
  } catch (error) {
    throw explainOverflow(error)
  }
}

/**
 * Reads the packet, of any kind, that lies within `start` and `limit` and inside `depth` bundles.
 * Calls that read entries of one bundle pass one `budget`.
 */
export function readPacket(
  bytes: Uint8Array,
  start: number,
  limit: number,
  limits: Required<Limits>,
  copy: boolean,
  depth = 0,
  budget = new ByteBudget(limits),
): TensoValue {
  return readKind({ bytes, limits, copy, budget }, start, limit, depth)
}

/** The kind of a packet, or an error if it is one that Python does not read either. */
export function readableKind(header: Header): Exclude<PacketKind, 'ragged' | 'cuda-handle'> {
  const kind = kindOf(header)
  if (kind === 'ragged' || kind === 'cuda-handle') throw unsupported(kind, header)
  if (header.flags & Flag.lz4 && (kind === 'quantized' || kind === 'strings')) {
    throw unsupported(`compressed ${kind}`, header)
  }
  return kind
}

function readKind(reading: Reading, start: number, limit: number, depth: number): TensoValue {
  const header = readHeader(reading.bytes, start, limit)
  switch (readableKind(header)) {
    case 'dense':
      return readDense(reading, header, limit)
    case 'bundle':
      return readNested(reading, header, limit, depth + 1)
    case 'sparse':
      return readSparse(reading, header, limit)
    case 'quantized':
      return readQuantized(reading, header, limit)
    case 'strings':
      return readStrings(reading, header, limit)
  }
}

function readNested(reading: Reading, header: Header, limit: number, depth: number): TensoValue {
  checkDepth(depth, reading.limits)
  return readBundle(reading.bytes, header, limit, (start, end) => readKind(reading, start, end, depth))
}

function unsupported(kind: string, { flags }: Header): TensoError {
  return new TensoError('UNSUPPORTED', `the flags ${flags} mark a ${kind} packet, which dumps() never writes`)
}
