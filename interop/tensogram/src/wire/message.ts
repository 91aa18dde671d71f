// A message in memory, as its frames.
import { FramingError, MetadataError } from '../errors.js'
import type { BaseEntry, GlobalMetadata } from '../types.js'
import { need, type Preamble, readPostamble, readPreamble } from './ambles.js'
import { type Frame, readFrame } from './frames.js'
import {
  END_MAGIC,
  FRAME_ALIGNMENT,
  FRAME_MAGIC,
  FrameType,
  hasMarker,
  Phase,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  phaseOf,
} from './layout.js'
import { mergePreceders, readMetadata, readPreceder } from './metadata.js'

export interface FramedMessage {
  preamble: Preamble
  frames: Frame[]
  /** The true length, also of a streamed message. */
  length: number
}

/**
 * Reads the frames of the message that starts `bytes`; anything may follow it.
 * The end is found by walking them, since a payload can hold the end magic.
 */
export function readMessage(bytes: Uint8Array): FramedMessage {
  const preamble = readPreamble(bytes)
  const { totalLength } = preamble
  need('the message', totalLength, bytes.length)
  const last = (totalLength || bytes.length) - POSTAMBLE_BYTES
  const frames: Frame[] = []
  let at = PREAMBLE_BYTES
  // No postamble starts with FR: that would be an offset past 2^62.
  while (hasMarker(bytes, at, FRAME_MAGIC)) {
    const frame = readFrame(bytes, at, last)
    checkOrder(frames.at(-1)?.type, frame.type)
    frames.push(frame)
    at = afterPadding(bytes, at + frame.length)
  }
  checkOrder(frames.at(-1)?.type, undefined)
  if (totalLength !== 0 && at !== last) {
    throw new FramingError(`the frames end at byte ${at}, but the postamble is at byte ${last}`)
  }
  const postamble = readPostamble(bytes, at)
  const length = at + POSTAMBLE_BYTES
  if (postamble.totalLength !== 0 && postamble.totalLength !== length) {
    throw new FramingError(
      `the postamble claims ${postamble.totalLength} bytes, but the message has ${length}`,
    )
  }
  return { preamble, frames, length }
}

/** What follows a frame's `end`. Padding is optional, and some writers leave it out before the postamble. */
export function afterPadding(bytes: Uint8Array, end: number): number {
  if (hasMarker(bytes, end, FRAME_MAGIC)) return end
  if (hasMarker(bytes, end + POSTAMBLE_BYTES - END_MAGIC.length, END_MAGIC)) return end
  return Math.ceil(end / FRAME_ALIGNMENT) * FRAME_ALIGNMENT
}

/** Refuses a frame that may not follow `previous`. Undefined stands for either end of the message. */
export function checkOrder(previous: FrameType | undefined, next: FrameType | undefined): void {
  if (previous === FrameType.preceder && next !== FrameType.tensor) {
    throw new FramingError('a preceder is not followed by its object')
  }
  if (next !== undefined && phaseOf(next) < (previous === undefined ? Phase.header : phaseOf(previous))) {
    throw new FramingError(`frame type ${next} follows type ${previous}: expected header, objects, footer`)
  }
}

/** A message's whole metadata: the footer's, which is written last, or else the header's; then the preceders. */
export function metadataOf(frames: readonly Frame[]): GlobalMetadata {
  const source = frames.findLast(
    ({ type }) => type === FrameType.headerMetadata || type === FrameType.footerMetadata,
  )
  if (!source) throw new MetadataError('the message has no metadata frame')
  const preceders: (BaseEntry | undefined)[] = []
  frames.forEach(({ type }, at) => {
    if (type !== FrameType.tensor) return
    const before = frames[at - 1]
    preceders.push(before?.type === FrameType.preceder ? readPreceder(before.body) : undefined)
  })
  const metadata = readMetadata(source.body)
  const entries = metadata.base?.length ?? 0
  if (entries > preceders.length) {
    throw new MetadataError(`the metadata has ${entries} base entries for ${preceders.length} objects`)
  }
  return mergePreceders(metadata, preceders)
}
