// Roaring's portable form (RoaringBitmap/RoaringFormatSpec), little-endian. Each 65,536 positions that hold
// a set bit have a container: a sorted array, a bitmap with the low bit first, or runs.
import { allocateOwned } from '#codec'
import { CompressionError, EncodingError } from '../errors.js'
import { emptyMask, forEachRun, setBit, setBits } from './bits.js'

const COOKIE_WITHOUT_RUNS = 12_346
const COOKIE_WITH_RUNS = 12_347
const SPAN = 65_536
const BITMAP_BYTES = SPAN / 8
const MAX_ARRAY = 4096
/** With runs, fewer containers than this have no table of offsets. */
const MIN_FOR_OFFSETS = 4
const MAX_BITS = 2 ** 32 - 1

const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0
  for (let bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit)
  return reversed
})

interface Container {
  key: number
  cardinality: number
  kind: 'array' | 'bitmap' | 'runs'
  byteLength: number
}

/** Where the parts of the header begin, and where it ends. */
function layoutOf(containers: number, hasRuns: boolean): { keys: number; offsets?: number; end: number } {
  const keys = hasRuns ? 4 + Math.ceil(containers / 8) : 8
  const offsets = keys + 4 * containers
  if (hasRuns && containers < MIN_FOR_OFFSETS) return { keys, end: offsets }
  return { keys, offsets, end: offsets + 4 * containers }
}

/** Encodes the first `count` bits of a mask, each container in its smallest kind. */
export function encodeRoaring(mask: Uint8Array, count: number): Uint8Array {
  if (count > MAX_BITS)
    throw new EncodingError(`roaring holds at most ${MAX_BITS} bits, not ${count}: use rle`)
  const containers = planContainers(mask, count)
  const hasRuns = containers.some(({ kind }) => kind === 'runs')
  const { keys, offsets, end } = layoutOf(containers.length, hasRuns)
  const bytes = allocateOwned(containers.reduce((total, { byteLength }) => total + byteLength, end)).fill(0)
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  view.setUint16(0, hasRuns ? COOKIE_WITH_RUNS : COOKIE_WITHOUT_RUNS, true)
  if (hasRuns) view.setUint16(2, containers.length - 1, true)
  else view.setUint32(4, containers.length, true)

  let at = end
  for (const [i, container] of containers.entries()) {
    if (container.kind === 'runs') bytes[4 + (i >> 3)] |= 1 << (i & 7)
    view.setUint16(keys + 4 * i, container.key, true)
    view.setUint16(keys + 4 * i + 2, container.cardinality - 1, true)
    if (offsets) view.setUint32(offsets + 4 * i, at, true)
    writeContainer(view, at, container, mask, count)
    at += container.byteLength
  }
  return bytes
}

function planContainers(mask: Uint8Array, count: number): Container[] {
  const containers: Container[] = []
  for (let key = 0; key * SPAN < count; key++) {
    let cardinality = 0
    let asRuns = 2
    forEachRun(mask, key * SPAN, Math.min(count, (key + 1) * SPAN), (from, to) => {
      cardinality += to - from
      asRuns += 4
    })
    if (cardinality === 0) continue
    const plain = Math.min(2 * cardinality, BITMAP_BYTES)
    const kind = asRuns < plain ? 'runs' : cardinality <= MAX_ARRAY ? 'array' : 'bitmap'
    containers.push({ key, cardinality, kind, byteLength: Math.min(asRuns, plain) })
  }
  return containers
}

function writeContainer(
  view: DataView,
  start: number,
  container: Container,
  mask: Uint8Array,
  count: number,
): void {
  const base = container.key * SPAN
  const end = Math.min(count, base + SPAN)
  let at = start
  const put = (value: number): void => {
    view.setUint16(at, value, true)
    at += 2
  }
  if (container.kind === 'bitmap') {
    for (let bit = base; bit < end; bit += 8) {
      view.setUint8(at++, REVERSED[mask[bit / 8]] & (0xff >> Math.max(0, bit + 8 - end)))
    }
  } else if (container.kind === 'array') {
    forEachRun(mask, base, end, (from, to) => {
      for (let bit = from; bit < to; bit++) put(bit - base)
    })
  } else {
    put((container.byteLength - 2) / 4)
    forEachRun(mask, base, end, (from, to) => {
      put(from - base)
      put(to - from - 1)
    })
  }
}

/** Decodes a mask of `count` bits. */
export function decodeRoaring(bytes: Uint8Array, count: number): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  need(view, 8)
  const hasRuns = view.getUint16(0, true) === COOKIE_WITH_RUNS
  if (!hasRuns && view.getUint32(0, true) !== COOKIE_WITHOUT_RUNS) throw damaged('its cookie is unknown')
  const containers = hasRuns ? view.getUint16(2, true) + 1 : view.getUint32(4, true)
  const { keys, end } = layoutOf(containers, hasRuns)
  need(view, end)

  const mask = emptyMask(count)
  for (let i = 0, at = end, previous = -1; i < containers; i++) {
    const key = view.getUint16(keys + 4 * i, true)
    if (key <= previous) throw damaged('its containers are out of order')
    previous = key
    const cardinality = view.getUint16(keys + 4 * i + 2, true) + 1
    const isRuns = hasRuns && (bytes[4 + (i >> 3)] >> (i & 7)) & 1
    const read = isRuns ? readRuns : cardinality <= MAX_ARRAY ? readArray : readBitmap
    const room = Math.min(SPAN, count - key * SPAN)
    at = read(view, at, mask.subarray(key * BITMAP_BYTES), room, cardinality)
  }
  return mask
}

// Each reader sets bits among the first `room` of `mask`, and gives the end of its container.

function readArray(
  view: DataView,
  start: number,
  mask: Uint8Array,
  room: number,
  cardinality: number,
): number {
  const end = need(view, start + 2 * cardinality)
  for (let at = start, previous = -1; at < end; at += 2) {
    const bit = view.getUint16(at, true)
    if (bit <= previous || bit >= room) throw misplaced()
    setBit(mask, bit)
    previous = bit
  }
  return end
}

function readBitmap(
  view: DataView,
  start: number,
  mask: Uint8Array,
  room: number,
  cardinality: number,
): number {
  const end = need(view, start + BITMAP_BYTES)
  let found = 0
  for (let i = 0; i < BITMAP_BYTES; i++) {
    const byte = view.getUint8(start + i)
    if (byte === 0) continue
    if (8 * i + 31 - Math.clz32(byte) >= room) throw misplaced()
    mask[i] = REVERSED[byte]
    for (let rest = byte; rest !== 0; rest &= rest - 1) found++
  }
  checkCardinality(found, cardinality)
  return end
}

function readRuns(
  view: DataView,
  start: number,
  mask: Uint8Array,
  room: number,
  cardinality: number,
): number {
  need(view, start + 2)
  const end = need(view, start + 2 + 4 * view.getUint16(start, true))
  let found = 0
  for (let at = start + 2, previous = 0; at < end; at += 4) {
    const from = view.getUint16(at, true)
    const to = from + view.getUint16(at + 2, true) + 1
    if (from < previous || to > room) throw misplaced()
    setBits(mask, from, to)
    found += to - from
    previous = to
  }
  checkCardinality(found, cardinality)
  return end
}

function checkCardinality(found: number, declared: number): void {
  if (found !== declared) throw damaged(`a container holds ${found} bits, and ${declared} were declared`)
}

function need(view: DataView, end: number): number {
  if (end > view.byteLength) throw damaged(`it needs ${end} bytes, but only ${view.byteLength} are there`)
  return end
}

function misplaced(): Error {
  return damaged('a position is out of order, or past the last element')
}

function damaged(problem: string): Error {
  return new CompressionError(`the roaring mask is damaged: ${problem}`)
}
