import { detached, hex, mayOverlap, roundUp, writeUint32, zero } from '../bytes.js'
import { TensoError, truncated } from '../errors.js'
import { xxh3 } from '../hash/xxh3.js'
import { type Limits, overLimit } from '../limits.js'
import { copyInto, copyOf, DEFAULT_ALIGNMENT } from '../memory.js'
import type { Plan } from '../plan.js'
import { type DTypeInfo, dtypeInfo, dtypeOfCode, type TypedArrayClass } from '../values/dtypes.js'
import { bodyOf, sizeOf, Tensor } from '../values/tensor.js'
import { Flag, FOOTER_BYTES, HEADER_BYTES, type Header, MAX_COUNT, readShape, writeHeader } from './header.js'

/** The packet of one dense tensor. */
export class DensePlan implements Plan {
  readonly byteLength: number
  private readonly shape: readonly number[]
  private readonly dtypeCode: number
  private readonly body: Uint8Array
  private readonly bodyStart: number
  private readonly bodyLength: number
  private readonly alignment: number
  private readonly hashed: boolean

  constructor(value: Tensor, alignment: number, hashed: boolean) {
    this.body = bodyOf(value)
    this.shape = checkStorable(value.shape)
    this.dtypeCode = dtypeInfo(value.dtype).code
    this.alignment = alignment
    this.hashed = hashed
    const exponentBytes = alignment === DEFAULT_ALIGNMENT ? 0 : 1
    this.bodyStart = roundUp(HEADER_BYTES + 4 * this.shape.length + exponentBytes, alignment)
    this.bodyLength = this.body.length
    this.byteLength = this.bodyStart + this.bodyLength + (hashed ? FOOTER_BYTES : 0)
  }

  writeAt(target: Uint8Array, offset: number): void {
    const start = offset + this.bodyStart
    const end = start + this.bodyLength
    if (this.bodyLength > 0) copyInto(target, start, this.liveBody())
    this.writeHead(target, offset)
    // The copy is hashed, not the source, which another thread may be changing.
    if (this.hashed) target.set(xxh3().hash(target.subarray(start, end)), end)
  }

  *parts(): Generator<Uint8Array> {
    const head = new Uint8Array(this.bodyStart)
    this.writeHead(head, 0)
    yield head
    // Taken first, as the consumer may transfer the body away.
    const footer = this.hashed ? xxh3().hash(this.liveBody()) : undefined
    if (this.bodyLength > 0) yield this.liveBody()
    if (footer) yield new Uint8Array(footer)
  }

  reads(target: Uint8Array): boolean {
    return mayOverlap(this.body, target)
  }

  private liveBody(): Uint8Array {
    if (this.body.length !== this.bodyLength) throw detached('a tensor that is being written')
    return this.body
  }

  private writeHead(target: Uint8Array, offset: number): void {
    const { shape, alignment } = this
    const custom = alignment !== DEFAULT_ALIGNMENT
    const flags = (custom ? Flag.customAlignment : Flag.aligned) | (this.hashed ? Flag.integrity : 0)
    writeHeader(target, offset, flags, this.dtypeCode, shape.length)
    let at = offset + HEADER_BYTES
    for (let axis = 0; axis < shape.length; axis++, at += 4) writeUint32(target, at, shape[axis])
    if (custom) target[at++] = 31 - Math.clz32(alignment)
    zero(target, at, offset + this.bodyStart)
  }
}

function checkStorable(shape: readonly number[]): readonly number[] {
  let fits = shape.length <= MAX_COUNT
  for (let axis = 0; axis < shape.length; axis++) fits &&= shape[axis] < 2 ** 32
  if (fits) return shape
  throw new TensoError(
    'LIMIT_EXCEEDED',
    `the shape is [${shape.join(', ')}]: a packet holds at most ${MAX_COUNT} dimensions, each below 2^32`,
  )
}

/** Reads a dense packet that ends by `limit`. */
export function readDense(
  bytes: Uint8Array,
  header: Header,
  limit: number,
  limits: Required<Limits>,
  copy: boolean,
): Tensor {
  const info = denseDType(header)
  const shape = readShape(bytes, header, limit, limits)
  const size = sizeOf(shape)
  if (size > limits.maxElements)
    throw overLimit(`the packet has ${size} elements`, 'maxElements', limits.maxElements)
  const start = findBody(bytes, header, header.end + 4 * shape.length, limit)
  const end = start + size * (info.bits >> 3)
  const hashed = (header.flags & Flag.integrity) !== 0
  const packetEnd = hashed ? end + FOOTER_BYTES : end
  if (packetEnd > limit) throw truncated('the packet', packetEnd - header.start, limit - header.start)
  if (hashed) checkFooter(bytes.subarray(start, end), bytes.subarray(end, packetEnd))
  return new Tensor(info.name, shape, viewAs(info.array, bytes, start, end, copy))
}

/** The dtype of a dense packet. */
export function denseDType({ dtypeCode }: Header): DTypeInfo {
  const info = dtypeOfCode(dtypeCode)
  if (info) return info
  throw new TensoError('INVALID_DTYPE', `the packet has dtype code ${dtypeCode}: expected 1 to 15`)
}

/** A typed array over a range of bytes, or over a copy of it if asked for or if the address does not suit. */
export function viewAs<A>(
  array: TypedArrayClass<A>,
  bytes: Uint8Array,
  start: number,
  end: number,
  copy = false,
): A {
  const width = array.BYTES_PER_ELEMENT
  const offset = bytes.byteOffset + start
  if (!copy && offset % width === 0) return new array(bytes.buffer, offset, (end - start) / width)
  const owned = copyOf(bytes.subarray(start, end))
  return new array(owned.buffer, owned.byteOffset, (end - start) / width)
}

/** Skips the exponent and the padding, which counts from the packet's own first byte. */
function findBody(bytes: Uint8Array, { flags, start }: Header, at: number, limit: number): number {
  if (!(flags & Flag.customAlignment)) {
    return flags & Flag.aligned ? start + roundUp(at - start, DEFAULT_ALIGNMENT) : at
  }
  if (at >= limit) throw truncated("the packet's header", at + 1 - start, limit - start)
  if (bytes[at] > 63) {
    throw new TensoError('MALFORMED', `the packet's alignment is 2^${bytes[at]}: expected at most 2^63`)
  }
  return start + roundUp(at + 1 - start, 2 ** bytes[at])
}

function checkFooter(body: Uint8Array, footer: Uint8Array): void {
  const found = xxh3().hash(body)
  if (found.every((byte, i) => byte === footer[i])) return
  throw new TensoError(
    'INTEGRITY_FAILED',
    `the packet is damaged: its body hashes to ${hex(found)}, but its footer says ${hex(footer)}`,
  )
}
