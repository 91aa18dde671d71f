import { readUint32, readUint64 } from '../bytes.js'
import { xxh3 } from '../hash/xxh3.js'
import {
  ByteBudget,
  checkDepth,
  checkLimit,
  checkRank,
  checkSize,
  type Limits,
  overLimit,
  resolveLimits,
} from '../limits.js'
import { blockBytes, FRAME_PREFIX_BYTES, readFrameLayout, WORD_BYTES } from '../lz4/frame.js'
import { setEntry } from '../objects.js'
import { checkDigest, findBody, footerBytes } from '../packet/body.js'
import { finishBundle, inEntry, RAGGED_KEYS } from '../packet/bundle.js'
import { denseDType } from '../packet/dense.js'
import { Flag, HEADER_BYTES, type Header, readHeader, readShape } from '../packet/header.js'
import { QUANTIZED_PREFIX_BYTES, quantizedBytes, quantizedDType } from '../packet/quantized.js'
import { readableKind, readPacket } from '../packet/read.js'
import { checkSparsePart, sparseFormat } from '../packet/sparse.js'
import { findOffsets } from '../packet/strings.js'
import { keepSpecimen } from '../specimens.js'
import { decodeUtf8 } from '../text.js'
import { nameParts, SPARSE_PARTS, SparseTensor } from '../values/sparse.js'
import { sizeOf, type Tensor } from '../values/tensor.js'
import type { Bundle, TensoValue } from '../values/value.js'
import type { BodyTaker } from './chunked.js'
import { type Borrow, PacketInput } from './packet-input.js'
import { type ByteSource, byteSource } from './source.js'

/** Options of `readStream`, `readStreamAll` and `load`. */
export interface ReadOptions extends Limits {
  /** The data of one tensor, which is the most that one buffer has to hold. Default: no limit but `maxBytes`. */
  maxTensorBytes?: number
  /** Stops the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal
}

type ReadLimits = Required<Omit<ReadOptions, 'signal'>>

const DEFAULTS: ReadLimits = { ...resolveLimits(undefined), maxTensorBytes: Number.POSITIVE_INFINITY }
/** The header of versions 2 and 3, and so the shortest packet. */
const MIN_HEADER_BYTES = 8
const LENGTH_BYTES = 4

/** Fills in the defaults. */
export function resolveReadLimits(options: ReadOptions | undefined): ReadLimits {
  if (options == null) return DEFAULTS
  const maxTensorBytes = checkLimit('maxTensorBytes', options.maxTensorBytes ?? DEFAULTS.maxTensorBytes)
  return { ...resolveLimits(options), maxTensorBytes }
}

/**
 * Reads one packet from a source. It only finds where each tensor's packet ends, checking the limits on the
 * way; the tensor is then decoded, from a buffer of its own, by the code that `loads` uses.
 */
export class PacketReader {
  private readonly input: PacketInput
  private readonly limits: ReadLimits
  private readonly budget: ByteBudget
  private readonly taker: BodyTaker | undefined

  constructor(source: ByteSource, limits: ReadLimits, borrow?: Borrow, taker?: BodyTaker) {
    this.taker = taker
    this.input = new PacketInput(source, limits.maxBytes, borrow)
    this.limits = limits
    this.budget = new ByteBudget(limits)
  }

  /** The packet's value, or undefined if the source ends before its first byte. */
  async read(): Promise<TensoValue | undefined> {
    const { input } = this
    if (!input.gatherNow(MIN_HEADER_BYTES)) await input.gatherUpTo(MIN_HEADER_BYTES)
    if (input.length === MIN_HEADER_BYTES) return await this.packet(0)
    if (input.length === 0) return undefined
    // A short input that is no packet at all is refused as such.
    if (input.length > 4) readHeader(input.bytes, 0, HEADER_BYTES)
    throw input.cut(MIN_HEADER_BYTES, false)
  }

  private async packet(depth: number, isSparsePart = false, isPart = isSparsePart): Promise<TensoValue> {
    const { input, limits } = this
    // Each await costs a turn of the microtask queue, which shows with small packets.
    if (!input.gatherNow(MIN_HEADER_BYTES)) await input.gather(MIN_HEADER_BYTES)
    const { end } = readHeader(input.bytes, 0, HEADER_BYTES)
    if (!input.gatherNow(end)) await input.gather(end)
    const header = readHeader(input.bytes, 0, end)
    const kind = readableKind(isSparsePart ? checkSparsePart(header) : header)
    if (kind === 'bundle') return this.bundle(header, depth + 1)

    const shapeEnd = end + 4 * header.count
    checkRank('the packet', header.count, limits)
    if (!input.gatherNow(shapeEnd)) await input.gather(shapeEnd)
    const shape = readShape(input.bytes, header, shapeEnd, limits)
    if (kind === 'sparse') return this.sparse(header, shape)
    const size = checkSize('the packet', sizeOf(shape), limits)
    if (this.taker && kind === 'dense' && !isPart && !(header.flags & Flag.lz4)) {
      return this.handOver(header, shape, this.taker)
    }
    let bytes: Uint8Array | Promise<Uint8Array>
    if (kind === 'strings') bytes = this.strings(header, size)
    else if (kind === 'quantized') bytes = this.quantized(header, size)
    else bytes = this.dense(header, size)
    if (bytes instanceof Promise) bytes = await bytes
    return readPacket(bytes, 0, bytes.length, limits, false)
  }

  private dense(header: Header, size: number): Uint8Array | Promise<Uint8Array> {
    const length = size * (denseDType(header).bits / 8)
    this.claim(length, length)
    return this.body(header, length)
  }

  /** Gives a plain body to the taker, whose result stands in for the tensor. */
  private async handOver(header: Header, shape: number[], taker: BodyTaker): Promise<TensoValue> {
    const { input } = this
    const { name: dtype, bits } = denseDType(header)
    const length = sizeOf(shape) * (bits / 8)
    this.claim(length, length)
    const at = input.length
    if (header.flags & Flag.customAlignment) await input.gather(at + 1)
    const start = findBody(input.bytes, header, at, input.length)
    const footer = footerBytes(header)
    async function* checked(): AsyncGenerator<Uint8Array> {
      const hasher = footer > 0 ? xxh3().createHasher() : undefined
      for await (const chunk of input.chunks(start, start + length, footer, taker.chunkBytes)) {
        hasher?.update(chunk)
        yield chunk
      }
      if (!hasher) return
      input.begin()
      await input.gather(footer, true)
      checkDigest(hasher.digest(), input.bytes.subarray(0, footer))
    }
    return (await taker.take({ dtype, shape, chunks: checked() })) as TensoValue
  }

  private async quantized(header: Header, size: number): Promise<Uint8Array> {
    const { input } = this
    const scales = input.length + QUANTIZED_PREFIX_BYTES
    await input.gather(scales)
    const metadataBytes = 8 * readUint32(input.bytes, scales - 4)
    const length = quantizedBytes(quantizedDType(header), size)
    this.claim(metadataBytes + length, metadataBytes + length)
    await input.gather(scales + metadataBytes)
    return this.body(header, length)
  }

  private async strings(header: Header, count: number): Promise<Uint8Array> {
    const { input } = this
    const start = findOffsets(header)
    const offsetBytes = 8 * (count + 1)
    this.claim(offsetBytes, offsetBytes)
    await input.gather(start + offsetBytes)
    const textBytes = readUint64(input.bytes, start + offsetBytes - 8)
    this.claim(textBytes, offsetBytes + textBytes)
    return input.complete(start + offsetBytes + textBytes + footerBytes(header), start)
  }

  /** The rest of a packet: any exponent, the padding, a body of `length` when decoded, and any footer. */
  private body(header: Header, length: number, at = this.input.length): Uint8Array | Promise<Uint8Array> {
    const { input } = this
    if (header.flags & Flag.customAlignment) {
      const waiting = input.gather(at + 1)
      if (waiting) return waiting.then(() => this.body(header, length, at))
    }
    const start = findBody(input.bytes, header, at, input.length)
    if (header.flags & Flag.lz4) return this.frame(start, footerBytes(header))
    return input.complete(start + length + footerBytes(header), start)
  }

  /** No length is stored for a compressed body, but each of its blocks has one. */
  private async frame(start: number, footer: number): Promise<Uint8Array> {
    const { input } = this
    await input.gather(start + FRAME_PREFIX_BYTES)
    const layout = readFrameLayout(input.bytes, start)
    let end = start + layout.headerBytes
    for (let block: number | undefined = 0; block !== undefined; ) {
      end += block + WORD_BYTES
      await input.gather(end)
      block = blockBytes(readUint32(input.bytes, end - WORD_BYTES), layout)
    }
    end += layout.trailerBytes + footer
    await input.gather(end, true)
    return input.bytes.subarray(0, end)
  }

  private async bundle({ count }: Header, depth: number): Promise<TensoValue> {
    const { input } = this
    checkDepth(depth, this.limits)
    const bundle: Bundle = {}
    for (let index = 0; index < count; index++) {
      input.begin()
      await input.gather(LENGTH_BYTES)
      const keyEnd = LENGTH_BYTES + readUint32(input.bytes, 0)
      await input.gather(keyEnd + LENGTH_BYTES)
      const key = decodeUtf8(input.bytes, LENGTH_BYTES, keyEnd)
      const length = readUint32(input.bytes, keyEnd)
      try {
        const read = () => this.packet(depth, false, RAGGED_KEYS.includes(key))
        setEntry(bundle, key, await input.within(length, index === count - 1, read))
      } catch (error) {
        throw inEntry(key, error)
      }
    }
    return finishBundle(bundle)
  }

  private async sparse(header: Header, shape: number[]): Promise<TensoValue> {
    const { input } = this
    const format = sparseFormat(header)
    const parts: Tensor[] = []
    const { length: count } = SPARSE_PARTS[format]
    while (parts.length < count) {
      input.begin()
      await input.gather(LENGTH_BYTES)
      const length = readUint32(input.bytes, 0)
      parts.push(
        (await input.within(length, parts.length === count - 1, () => this.packet(0, true))) as Tensor,
      )
    }
    return new SparseTensor(format, shape, nameParts(format, parts))
  }

  /** Counts `length` more bytes of a tensor that then has `total`. */
  private claim(length: number, total: number): void {
    const { maxTensorBytes } = this.limits
    if (total > maxTensorBytes)
      throw overLimit(`the tensor has ${total} bytes`, 'maxTensorBytes', maxTensorBytes)
    this.budget.spend('the packet', length)
  }
}

keepSpecimen(new PacketReader(byteSource([]), DEFAULTS))
