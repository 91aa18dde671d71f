// Finds messages in bytes that are read piecemeal. In sound input it reads framing alone, never a payload.
import { roundUp } from '#codec'
import { FramingError } from '../errors.js'
import type { MessagePosition } from '../types.js'
import {
  END_MAGIC,
  FRAME_ALIGNMENT,
  FRAME_END,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  hasMarker,
  MAGIC,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  readFrameHeader,
  readPostamble,
  readPreamble,
} from '../wire/index.js'

/** Gives `least` bytes, fewer only at the input's end, and up to `most` if that takes no waiting. */
export type Peek = (offset: number, least: number, most: number) => Promise<Uint8Array>

/** Where a message starts, and its length or why it is none. */
export type Finding = MessagePosition | { offset: number; damage: FramingError }

const MIN_SEARCH_BYTES = 1024
const MAX_SEARCH_BYTES = 4 * 2 ** 20

/** Goes through an input from message to message, and past damage to the next preamble. */
export class MessageFinder {
  readonly #peek: Peek
  readonly #passed: (offset: number) => void
  #held: Uint8Array = new Uint8Array(0)
  #heldAt = 0
  #frames = 0
  #furthest = 0

  /** `passed` is told when nothing before an offset will be read again. */
  constructor(peek: Peek, passed: (offset: number) => void = () => {}) {
    this.#peek = peek
    this.#passed = passed
  }

  async *from(start: number): AsyncGenerator<Finding> {
    for (let offset = start; ; ) {
      this.#passed(offset)
      if ((await this.#read(offset, 1, PREAMBLE_BYTES)).length === 0) return
      const finding = await this.#examine(offset)
      yield finding
      offset = 'length' in finding ? offset + finding.length : await this.#search(offset + 1)
    }
  }

  async #examine(offset: number): Promise<Finding> {
    // A frame has 28 bytes or more, so only false preambles that share their frames come to this many.
    if (this.#frames > 1000 + this.#furthest / 4) {
      throw new FramingError(`the input is too damaged to search for messages after byte ${offset}`)
    }
    try {
      const { totalLength } = readPreamble(await this.#read(offset, PREAMBLE_BYTES))
      const last = totalLength ? offset + totalLength - POSTAMBLE_BYTES : await this.#walk(offset)
      // The next preamble comes in the same request.
      const postamble = readPostamble(
        await this.#read(last, POSTAMBLE_BYTES, POSTAMBLE_BYTES + PREAMBLE_BYTES),
      )
      const length = last + POSTAMBLE_BYTES - offset
      if (postamble.totalLength === 0 || postamble.totalLength === length) return { offset, length }
      throw new FramingError(
        `the postamble claims ${postamble.totalLength} bytes, but the message has ${length}`,
      )
    } catch (damage) {
      if (damage instanceof FramingError) return { offset, damage }
      throw damage
    }
  }

  /** The place of a streamed message's postamble. A payload can hold the end magic, so the frames are walked. */
  async #walk(start: number): Promise<number> {
    let at = start + PREAMBLE_BYTES
    while (hasMarker(await this.#read(at, FRAME_HEADER_BYTES), 0, FRAME_MAGIC)) {
      const { length } = readFrameHeader(await this.#read(at, FRAME_HEADER_BYTES))
      this.#frames++
      const end = at + length
      const padded = start + roundUp(end - start, FRAME_ALIGNMENT)
      const seam = await this.#read(
        end - FRAME_END.length,
        FRAME_END.length + padded - end + FRAME_HEADER_BYTES,
      )
      if (!hasMarker(seam, 0, FRAME_END)) {
        throw new FramingError(`the frame at byte ${at} is cut short, or does not end with ENDF`)
      }
      // Padding is optional.
      if (hasMarker(seam, FRAME_END.length, FRAME_MAGIC)) at = end
      else if (hasMarker(seam, FRAME_END.length + padded - end, FRAME_MAGIC)) at = padded
      else {
        const tail = await this.#read(end, POSTAMBLE_BYTES, padded - end + POSTAMBLE_BYTES + PREAMBLE_BYTES)
        return hasMarker(tail, POSTAMBLE_BYTES - END_MAGIC.length, END_MAGIC) ? end : padded
      }
    }
    return at
  }

  /** The next magic from `start` on, or the input's end. */
  async #search(start: number): Promise<number> {
    for (let offset = start, step = MIN_SEARCH_BYTES; ; step = Math.min(4 * step, MAX_SEARCH_BYTES)) {
      this.#passed(offset)
      const block = await this.#read(offset, MAGIC.length, step)
      if (block.length < MAGIC.length) return offset + block.length
      for (let at = block.indexOf(MAGIC[0]); at >= 0; at = block.indexOf(MAGIC[0], at + 1)) {
        if (hasMarker(block, at, MAGIC)) return offset + at
      }
      offset += block.length - MAGIC.length + 1
    }
  }

  async #read(offset: number, least: number, most = least): Promise<Uint8Array> {
    const from = offset - this.#heldAt
    if (from >= 0 && from + least <= this.#held.length) return this.#held.subarray(from)
    const bytes = await this.#peek(offset, least, most)
    if (bytes.length > 0) this.#furthest = Math.max(this.#furthest, offset + bytes.length)
    this.#held = bytes
    this.#heldAt = offset
    return bytes
  }
}
