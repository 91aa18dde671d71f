// szip: the adaptive Rice coding of CCSDS 121.0, as libaec writes it, with no header.
import { allocateOwned } from '#codec'
import { checkRange, damaged } from '../checks.js'
import type { Codec, CodecContext, Encoded } from '../codec.js'
import { BitReader, BitWriter } from './bits.js'
import { type Layout, layoutOf, SEGMENT } from './layout.js'
import { Offsets } from './offsets.js'
import { readInterval } from './read.js'
import { loadSamples, predict, restore, storeSamples } from './samples.js'
import { writeInterval } from './write.js'

function encode(bytes: Uint8Array, context: CodecContext): Encoded {
  const layout = layoutOf(context, bytes.length)
  const { blockSize, intervalSize, sampleBytes, sampleCount } = layout
  // Two bytes a block hold its id and an interval's padding.
  const writer = new BitWriter(Math.ceil(sampleCount / blockSize) * (blockSize * sampleBytes + 2))
  const interval = new Uint32Array(intervalSize)
  const offsets: number[] = []
  for (let start = 0; start < sampleCount; start += intervalSize) {
    const count = Math.min(intervalSize, sampleCount - start)
    const codes = interval.subarray(0, Math.ceil(count / blockSize) * blockSize)
    loadSamples(bytes.subarray(start * sampleBytes), codes.subarray(0, count), layout)
    codes.fill(codes[count - 1], count)
    if (layout.predicts) predict(codes, layout)
    offsets.push(writer.position)
    writeInterval(writer, codes, layout)
  }
  return { bytes: writer.finish(), params: { szip_block_offsets: offsets } }
}

/** Decodes the intervals from `first` up to `end`, at which the reader stands. */
function decodeIntervals(
  reader: BitReader,
  layout: Layout,
  offsets: Offsets,
  first: number,
  end: number,
): Uint8Array {
  const { intervalSize, sampleBytes, sampleCount } = layout
  const total = Math.min(sampleCount, end * intervalSize) - first * intervalSize
  const output = allocateOwned(total * sampleBytes)
  const interval = new Uint32Array(intervalSize)
  for (let start = 0; start < total; start += intervalSize) {
    const samples = interval.subarray(0, Math.min(intervalSize, total - start))
    if (layout.padded) offsets.confirm(first + start / intervalSize, reader.position)
    readInterval(reader, interval, samples.length, layout)
    if (layout.predicts) restore(samples, layout)
    storeSamples(samples, output.subarray(start * sampleBytes), layout)
  }
  return output
}

/** Refuses a length that not even runs of zeros could reach, before any memory is taken for it. */
function checkedLayout(bytes: Uint8Array, context: CodecContext): Layout {
  const layout = layoutOf(context, context.decodedLength)
  const longestRun = Math.min(layout.intervalSize, SEGMENT * layout.blockSize)
  if (Math.ceil(layout.sampleCount / longestRun) * (layout.idBits + 2) > bytes.length * 8) {
    throw damaged('szip', `${bytes.length} bytes cannot hold ${layout.sampleCount} samples`)
  }
  // libaec ignores the padding flag when it writes, which its offsets then show.
  const listed = context.params.szip_block_offsets
  const isUnpadded =
    layout.padded &&
    Array.isArray(listed) &&
    listed.some((offset) => typeof offset === 'number' && offset % 8 > 0)
  return isUnpadded ? { ...layout, padded: false } : layout
}

function decode(bytes: Uint8Array, context: CodecContext): Uint8Array {
  const layout = checkedLayout(bytes, context)
  const intervals = Math.ceil(layout.sampleCount / layout.intervalSize)
  const offsets = new Offsets(context.params.szip_block_offsets, bytes, layout)
  return decodeIntervals(new BitReader(bytes), layout, offsets, 0, intervals)
}

function decodeRange(bytes: Uint8Array, context: CodecContext, start: number, length: number): Uint8Array {
  const layout = checkedLayout(bytes, context)
  checkRange(context, start, length)
  if (length === 0) return new Uint8Array(0)
  const intervalBytes = layout.intervalSize * layout.sampleBytes
  const first = Math.floor(start / intervalBytes)
  const end = Math.ceil((start + length) / intervalBytes)

  const offsets = new Offsets(context.params.szip_block_offsets, bytes, layout)
  const known = offsets.seek(first)
  const reader = new BitReader(bytes)
  reader.position = known.position
  const passed = new Uint32Array(layout.intervalSize)
  for (let i = known.interval; i < first; i++) readInterval(reader, passed, passed.length, layout)
  const output = decodeIntervals(reader, layout, offsets, first, end)
  if (end * intervalBytes < context.decodedLength) offsets.confirm(end, reader.position)
  const skipped = start - first * intervalBytes
  return output.slice(skipped, skipped + length)
}

/** Lossless, for samples of 8, 16, 24 or 32 bits. A range read starts at the nearest known interval. */
export const szip = { encode, decode, decodeRange } satisfies Codec
