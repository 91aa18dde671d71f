// What a message holds and where, learnt without reading a payload.
import { roundUp } from '#codec'
import { FramingError, MetadataError } from '../errors.js'
import type { DataObjectDescriptor, GlobalMetadata } from '../types.js'
import {
  checkOrder,
  FRAME_ALIGNMENT,
  FRAME_END,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  type Frame,
  FrameFlag,
  type FrameHeader,
  FrameType,
  hasMarker,
  itemLength,
  metadataOf,
  need,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  readDescriptor,
  readFrame,
  readFrameHeader,
  readIndex,
  readPostamble,
  readUint,
  TENSOR_FOOTER_BYTES,
} from '../wire/index.js'

/** Reads a range of one message. */
export type Read = (offset: number, length: number) => Promise<Uint8Array>

/** Where a tensor frame lies in its message. */
export interface Place {
  readonly offset: number
  readonly length: number
}

export interface Layout {
  readonly metadata: GlobalMetadata
  readonly objects: readonly Place[]
  /** The frames that hold no object. */
  readonly others: readonly Frame[]
}

const UNREAD = new Uint8Array(0)
const FIRST_DESCRIPTOR_GUESS = 256

/** Walks the frames of a message of `length` bytes. Objects that an index lists cost no read. */
export async function readLayout(source: Read, length: number): Promise<Layout> {
  const last = length - POSTAMBLE_BYTES
  const { firstFooterOffset } = readPostamble(await source(last, POSTAMBLE_BYTES))
  const footerAt = firstFooterOffset >= PREAMBLE_BYTES ? Math.min(firstFooterOffset, last) : last
  const footer = await source(footerAt, last - footerAt)
  const read = remembering(source, footer, footerAt, last)
  let listed = footerIndex(footer)

  const frames: Frame[] = []
  for (let offset = PREAMBLE_BYTES; offset < last; ) {
    const known = listed?.get(offset)
    const header: FrameHeader = known
      ? { type: FrameType.tensor, flags: 0, length: known }
      : readFrameHeader(await read(offset, FRAME_HEADER_BYTES))
    need(`the frame at byte ${offset}`, header.length, last - offset)
    checkOrder(frames.at(-1)?.type, header.type)
    const end = offset + header.length
    const padded = roundUp(end, FRAME_ALIGNMENT)
    // Each read goes on to the end of the next frame's header.
    const ahead = padded + FRAME_HEADER_BYTES
    const frame =
      header.type === FrameType.tensor
        ? { ...header, offset, bytes: UNREAD, body: UNREAD }
        : readFrame(await read(offset, ahead - offset))
    frames.push({ ...frame, offset })
    if (frame.type === FrameType.headerIndex) listed = lengthsByOffset(frame)
    if (padded >= last || listed?.has(padded)) offset = padded
    else offset = hasMarker(await read(end, ahead - end), 0, FRAME_MAGIC) ? end : padded
  }
  checkOrder(frames.at(-1)?.type, undefined)

  const objects = frames.filter(({ type }) => type === FrameType.tensor)
  if (listed && (listed.size !== objects.length || objects.some(({ offset }) => !listed.has(offset)))) {
    throw new FramingError("the message's index does not match its frames: read the message whole")
  }
  return {
    metadata: metadataOf(frames),
    objects,
    others: frames.filter(({ type }) => type !== FrameType.tensor),
  }
}

/** Reads up to `last`, from the footer or the previous read where they hold the range. */
function remembering(source: Read, footer: Uint8Array, footerAt: number, last: number): Read {
  let held: Uint8Array = UNREAD
  let heldAt = 0
  return async (offset, length) => {
    const end = Math.min(offset + length, last)
    if (offset >= footerAt) return footer.subarray(offset - footerAt, end - footerAt)
    if (offset < heldAt || end > heldAt + held.length) {
      held = await source(offset, end - offset)
      heldAt = offset
    }
    return held.subarray(offset - heldAt, end - heldAt)
  }
}

function footerIndex(footer: Uint8Array): Map<number, number> | undefined {
  for (let at = 0; hasMarker(footer, at, FRAME_MAGIC); ) {
    const frame = readFrame(footer, at)
    if (frame.type === FrameType.footerIndex) return lengthsByOffset(frame)
    at += frame.length
    while (footer[at] === 0) at++
  }
  return undefined
}

function lengthsByOffset(frame: Frame): Map<number, number> {
  const { offsets, lengths } = readIndex(frame.body)
  return new Map(offsets.map((offset, index) => [offset, lengths[index]]))
}

/** Reads an object's whole frame, in one read. */
export async function readObjectFrame(read: Read, place: Place): Promise<Frame> {
  const bytes = await read(place.offset, place.length)
  checkPlace(readFrameHeader(bytes), place)
  return readFrame(bytes)
}

/** Reads an object's descriptor alone. */
export async function readDescriptorAt(read: Read, place: Place): Promise<DataObjectDescriptor> {
  const header = readFrameHeader(await read(place.offset, FRAME_HEADER_BYTES))
  checkPlace(header, place)
  const end = place.length - TENSOR_FOOTER_BYTES
  const footer = await read(place.offset + end, TENSOR_FOOTER_BYTES)
  const start = readUint(footer, 0, 8)
  if (
    start < FRAME_HEADER_BYTES ||
    start > end ||
    !hasMarker(footer, footer.length - FRAME_END.length, FRAME_END)
  ) {
    throw new FramingError(`the footer of the frame at byte ${place.offset} is damaged`)
  }
  const room = end - start
  if (header.flags & FrameFlag.descriptorLast) return readDescriptor(await read(place.offset + start, room))
  // Nothing says where a descriptor ends when the payload follows it.
  for (let guess = FIRST_DESCRIPTOR_GUESS; ; guess *= 4) {
    const bytes = await read(place.offset + start, Math.min(guess, room))
    try {
      return readDescriptor(bytes.subarray(0, itemLength(bytes, 'the descriptor')))
    } catch (error) {
      if (guess >= room || !(error instanceof MetadataError)) throw error
    }
  }
}

function checkPlace({ type, length }: FrameHeader, place: Place): void {
  if (type === FrameType.tensor && length === place.length) return
  const found = `a frame of type ${type} and ${length} bytes is at byte ${place.offset}`
  throw new FramingError(`${found}, where the index has an object of ${place.length}`)
}
