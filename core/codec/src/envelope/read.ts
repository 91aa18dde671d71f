import { asBytes, type Bytes, bytesOf, hex, readUint32, readUint64 } from '../bytes.js'
import { disposeAll } from '../disposables.js'
import { TensoError, truncated } from '../errors.js'
import { ByteBudget, explainOverflow } from '../limits.js'
import { readDense } from '../packet/dense.js'
import { Flag, kindOf, MAX_COUNT, readHeader } from '../packet/header.js'
import { Decoder, type ReadEnvelopeOptions, type UnpackOptions } from './decoder.js'
import { HEADER_BYTES, MAGIC, malformed, TABLE_ROW_BYTES, VERSION } from './format.js'
import { SkeletonReader } from './skeleton-reader.js'

/** A packet here is bounded by the envelope's own length alone. */
const PACKET_LIMITS = {
  maxDimensions: MAX_COUNT,
  maxElements: Number.POSITIVE_INFINITY,
  maxDepth: 0,
  maxBytes: Number.POSITIVE_INFINITY,
}

/**
 * Decodes what `pack` wrote. Tensors and typed arrays share memory with `envelope`;
 * they are copied only if it does not start on an 8-byte boundary.
 */
export function unpack(envelope: Bytes, options?: UnpackOptions): unknown {
  return readEnvelope(envelope, options)
}

/** As `unpack`, with handles. Bytes after the envelope are ignored. */
export function readEnvelope(envelope: Bytes, options?: ReadEnvelopeOptions): unknown {
  const bytes = asBytes(envelope, 'the envelope')
  checkHeader(bytes)
  const skeletonEnd = HEADER_BYTES + readUint32(bytes, 8)
  const tableEnd = skeletonEnd + TABLE_ROW_BYTES * readUint32(bytes, 12)
  if (tableEnd > bytes.length) throw truncated('the envelope', tableEnd, bytes.length)
  const bodies = readBodies(bytes, skeletonEnd, tableEnd, Boolean(options?.copy))
  return readSkeleton(new SkeletonReader(bytes, HEADER_BYTES, skeletonEnd), bodies, options)
}

/** Rebuilds a value from the whole of a skeleton, and the bodies that it refers to. */
export function readSkeleton(
  input: SkeletonReader,
  bodies: readonly Uint8Array[],
  options: ReadEnvelopeOptions | undefined,
): unknown {
  const decoder = new Decoder(input, bodies, options)
  try {
    const value = decoder.read(0)
    if (!input.done) throw input.unexpected("the skeleton's end")
    if (decoder.made) for (const entry of decoder.made) options?.made?.push(entry)
    return value
  } catch (error) {
    disposeAll(decoder.made)
    throw explainOverflow(error)
  }
}

function checkHeader(bytes: Uint8Array): void {
  if (bytes.length >= 4 && readUint32(bytes, 0) !== MAGIC) {
    const magic = bytes.subarray(0, 4)
    const hint = String.fromCharCode(...magic) === 'TNSO' ? '; this is a packet, which loads() reads' : ''
    throw new TensoError('BAD_MAGIC', `the input starts with ${hex(magic)}: expected "TNSE"${hint}`)
  }
  if (bytes.length < HEADER_BYTES) throw truncated("the envelope's header", HEADER_BYTES, bytes.length)
  const version = readUint32(bytes, 4)
  if (version !== VERSION) {
    const message = `the envelope has version ${version}: expected ${VERSION}; a newer tenso-js may read it`
    throw new TensoError('UNSUPPORTED_VERSION', message)
  }
}

function readBodies(bytes: Uint8Array, tableStart: number, tableEnd: number, copy: boolean): Uint8Array[] {
  const bodies: Uint8Array[] = []
  // Copying all packets of a misplaced envelope suits every view of them, whatever its element size.
  const copied = tableStart < tableEnd && (copy || bytes.byteOffset % 8 !== 0)
  let end = tableEnd
  for (let row = tableStart; row < tableEnd; row += TABLE_ROW_BYTES) {
    const start = readUint64(bytes, row)
    // Packets that overlapped could make a small input cost any amount of copying.
    if (start < end) throw malformed(`packet ${bodies.length} overlaps what comes before it`)
    end = start + readUint64(bytes, row + 8)
    if (end > bytes.length) throw truncated('the envelope', end, bytes.length)
    const header = readHeader(bytes, start, end)
    if (kindOf(header) !== 'dense' || header.flags & Flag.lz4)
      throw malformed(`packet ${bodies.length} is not plain and dense`)
    const { data } = readDense(
      { bytes, limits: PACKET_LIMITS, copy: copied, budget: new ByteBudget(PACKET_LIMITS) },
      header,
      end,
    )
    if (data.byteOffset % 8 !== 0) throw malformed(`the body of packet ${bodies.length} is off its boundary`)
    bodies.push(bytesOf(data, 'the envelope'))
  }
  return bodies
}
