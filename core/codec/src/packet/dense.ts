import { detached, mayOverlap, roundUp, writeUint32, zero } from '../bytes.js'
import { TensoError } from '../errors.js'
import { xxh3 } from '../hash/xxh3.js'
import { checkSize } from '../limits.js'
import { compressFrame, frameBound, frameEnd, inflateFrame } from '../lz4/frame.js'
import { copyInto, DEFAULT_ALIGNMENT } from '../memory.js'
import type { PacketPlan } from '../plan.js'
import { type DTypeInfo, dtypeInfo, dtypeOfCode } from '../values/dtypes.js'
import { bodyOf, sizeOf, Tensor } from '../values/tensor.js'
import { checkFooter, checkPresent, findBody, footerBytes, type Reading, viewAs } from './body.js'
import {
  bodyFlags,
  checkStorable,
  Flag,
  FOOTER_BYTES,
  HEADER_BYTES,
  type Header,
  makeHead,
  readShape,
  toVersion3,
  writeHeader,
} from './header.js'
import { PiecesPlan } from './pieces.js'

/** The packet of one dense tensor. */
export class DensePlan implements PacketPlan {
  readonly byteLength: number
  readonly anchor: number
  readonly tensor: Tensor
  readonly bodyLength: number
  private readonly shape: readonly number[]
  private readonly dtypeCode: number
  private readonly body: Uint8Array
  private readonly alignment: number
  private readonly hashed: boolean

  constructor(value: Tensor, alignment: number, hashed: boolean) {
    this.tensor = value
    this.body = bodyOf(value)
    this.shape = checkStorable(value.shape)
    this.dtypeCode = dtypeInfo(value.dtype).code
    this.alignment = alignment
    this.hashed = hashed
    const exponentBytes = alignment === DEFAULT_ALIGNMENT ? 0 : 1
    this.anchor = roundUp(HEADER_BYTES + 4 * this.shape.length + exponentBytes, alignment)
    this.bodyLength = this.body.length
    this.byteLength = this.anchor + this.bodyLength + (hashed ? FOOTER_BYTES : 0)
  }

  writeAt(target: Uint8Array, offset: number): void {
    const start = offset + this.anchor
    const end = start + this.bodyLength
    if (this.bodyLength > 0) copyInto(target, start, this.liveBody())
    this.writeHead(target, offset)
    // The copy is hashed, not the source, which another thread may be changing.
    if (this.hashed) target.set(xxh3().hash(target.subarray(start, end)), end)
  }

  *parts(): Generator<Uint8Array> {
    const head = new Uint8Array(this.anchor)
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

  /** The same packet with its body compressed, which is done at once. */
  compressed(): PacketPlan {
    const { alignment, hashed } = this
    const head = makeHead(bodyFlags(alignment, hashed) | Flag.lz4, this.dtypeCode, this.shape)
    return new PiecesPlan({ head, alignment, body: [compressFrame(this.liveBody())], hashed })
  }

  /** The greatest length that `compressed` can give. */
  compressedBound(): number {
    return this.byteLength - this.bodyLength + frameBound(this.bodyLength)
  }

  private liveBody(): Uint8Array {
    if (this.body.length !== this.bodyLength) throw detached('a tensor that is being written')
    return this.body
  }

  private writeHead(target: Uint8Array, offset: number): void {
    const { shape, alignment } = this
    writeHeader(target, offset, bodyFlags(alignment, this.hashed), this.dtypeCode, shape.length)
    let at = offset + HEADER_BYTES
    for (let axis = 0; axis < shape.length; axis++, at += 4) writeUint32(target, at, shape[axis])
    if (alignment !== DEFAULT_ALIGNMENT) target[at++] = 31 - Math.clz32(alignment)
    zero(target, at, offset + this.anchor)
  }
}

/** A dense packet whose body follows its shape at once; with the header of version 3 if `short`. */
export function unpaddedPlan(value: Tensor, short = false): PacketPlan {
  const head = makeHead(0, dtypeInfo(value.dtype).code, value.shape)
  return new PiecesPlan({ head: short ? toVersion3(head) : head, body: [bodyOf(value)], hashed: false })
}

/** Reads a dense packet that ends by `limit`. */
export function readDense({ bytes, limits, copy, budget }: Reading, header: Header, limit: number): Tensor {
  const { name, array, bits } = denseDType(header)
  const shape = readShape(bytes, header, limit, limits)
  const length = checkSize('the packet', sizeOf(shape), limits) * (bits >> 3)
  const start = findBody(bytes, header, header.end + 4 * shape.length, limit)
  const compressed = header.flags & Flag.lz4
  if (compressed) checkPresent(header, start, limit)
  const end = compressed ? frameEnd(bytes, start, limit) : start + length
  const packetEnd = end + footerBytes(header)
  checkPresent(header, packetEnd, limit)
  budget.spend('the packet', length)
  if (packetEnd > end) checkFooter([bytes.subarray(start, end)], bytes.subarray(end, packetEnd))
  const data = compressed
    ? viewAs(array, inflateFrame(bytes, start, end, length).data, 0, length)
    : viewAs(array, bytes, start, end, copy)
  return new Tensor(name, shape, data)
}

/** The dtype of a dense packet. */
export function denseDType({ dtypeCode }: Header): DTypeInfo {
  const info = dtypeOfCode(dtypeCode)
  if (info) return info
  throw new TensoError('INVALID_DTYPE', `the packet has dtype code ${dtypeCode}: expected 1 to 15`)
}
