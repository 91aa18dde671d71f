import { joined } from '../bytes.js'
import { DTYPE_BYTE_WIDTH, shapeElementCount } from '../dtypes.js'
import { badArgument, ObjectError } from '../errors.js'
import { emptyMask, forEachRun, setBits } from '../masks/bits.js'
import type { DecodeRangeOptions, RangePair } from '../types.js'
import { isCount, type StoredObject } from '../wire/index.js'
import { checkSize, decodePayload, inflated, payloadBody, readMasks, toValues } from './decode.js'
import { codecOf, stagesOf } from './stages.js'

type Range = readonly [first: number, count: number]

/** Checks the form of a caller's ranges, and gives them as numbers. */
function checkRanges(ranges: readonly RangePair[]): Range[] {
  if (!Array.isArray(ranges)) throw badArgument('ranges', ranges, 'an array of [offset, count] pairs')
  return Array.from(ranges, (range: unknown, index): Range => {
    const pair = Array.isArray(range) ? range.map((n) => (typeof n === 'bigint' ? Number(n) : n)) : []
    if (pair.length === 2 && isCount(pair[0]) && isCount(pair[1])) return [pair[0], pair[1]]
    throw badArgument(`ranges[${index}]`, range, 'an [offset, count] pair of whole numbers, 0 or more')
  })
}

/**
 * Ranges of an object's elements as little-endian bytes, a part for each, or one in all under `join`.
 * Where the pipeline has no random access, the object is decoded once and cut.
 */
export function decodePayloadRange(
  object: StoredObject,
  pairs: readonly RangePair[],
  options: DecodeRangeOptions = {},
): Uint8Array[] {
  const ranges = checkRanges(pairs)
  const size = shapeElementCount(object.descriptor.shape)
  for (const [first, count] of ranges) {
    if (first + count > size) {
      throw new ObjectError(
        `the range of ${count} elements from ${first} is out of range: the object has ${size}`,
      )
    }
  }
  if (object.descriptor.dtype === 'bitmask') {
    const bits = decodePayload(object, options)
    return options.join ? [cutBits(bits, ranges)] : ranges.map((range) => cutBits(bits, [range]))
  }
  const parts = ranges.map(rangeReader(object, options))
  return options.join && parts.length !== 1 ? [joined(parts)] : parts
}

function rangeReader(object: StoredObject, options: DecodeRangeOptions): (range: Range) => Uint8Array {
  const { descriptor } = object
  const codec = codecOf(descriptor, options)
  const stages = stagesOf(descriptor)
  const { context } = stages
  const decodeRange = codec?.decodeRange?.bind(codec)
  if (stages.shuffleSize || (codec && !decodeRange)) {
    const values = decodePayload(object, options)
    const width = DTYPE_BYTE_WIDTH[descriptor.dtype]
    return ([first, count]) => values.subarray(first * width, (first + count) * width)
  }
  const body = payloadBody(object, stages)
  checkSize(descriptor, options)
  const masks = readMasks(object, options)
  return ([first, count]) => {
    if (count === 0) return new Uint8Array(0)
    const firstBit = first * context.bitsPerSample
    const start = Math.floor(firstBit / 8)
    const length = Math.ceil((firstBit + count * context.bitsPerSample) / 8) - start
    const bytes = decodeRange
      ? inflated(descriptor.compression, length, () => decodeRange(body, context, start, length))
      : body.subarray(start, start + length)
    return toValues(object, stages, bytes, masks, { first, count, bitOffset: firstBit % 8 })
  }
}

function cutBits(bits: Uint8Array, ranges: readonly Range[]): Uint8Array {
  const cut = emptyMask(ranges.reduce((total, [, count]) => total + count, 0))
  let at = 0
  for (const [first, count] of ranges) {
    forEachRun(bits, first, first + count, (from, to) => setBits(cut, at + from - first, at + to - first))
    at += count
  }
  return cut
}
