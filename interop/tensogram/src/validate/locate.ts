// Finds the messages among a file's bytes, damaged ones too, a few bytes at a time.
// It is more lenient than `scan` on purpose: a message that it passed over could not be diagnosed.
import { roundUp } from '#codec'
import type { RangeSource } from '#storage'
import {
  END_MAGIC,
  FRAME_HEADER_BYTES,
  FRAME_MAGIC,
  hasMarker,
  MAGIC,
  POSTAMBLE_BYTES,
  PREAMBLE_BYTES,
  readUint,
  WIRE_VERSION,
} from '../wire/layout.js'

const SHORTEST = PREAMBLE_BYTES + POSTAMBLE_BYTES
const WINDOW_BYTES = 65_536

/** Some bytes of a file. */
export interface Extent {
  offset: number
  length: number
}

/** Work that asks for bytes, and so can be run over memory at once or over a file in turns. */
export type Reading<T> = Generator<Extent, T, Uint8Array>

/** Runs such work over a file. */
export async function readFrom<T>(source: RangeSource, reading: Reading<T>): Promise<T> {
  let step = reading.next()
  while (!step.done) step = reading.next(await source.read(step.value.offset, step.value.length))
  return step.value
}

/** Goes through a file once, from its start. */
export class Locator {
  readonly #size: number
  #window: Uint8Array = new Uint8Array(0)
  #windowStart = 0
  /** With these two, no stretch is searched or walked again for each false start. */
  #endMagicAt = 0
  #walkedTo = 0

  constructor(size: number) {
    this.#size = size
  }

  /** The first message that starts at `from` or later. */
  *next(from: number): Reading<Extent | undefined> {
    for (
      let offset = yield* this.#find(MAGIC, from);
      offset + SHORTEST <= this.#size;
      offset = yield* this.#find(MAGIC, offset + 1)
    ) {
      const message = yield* this.at(offset)
      if (message) return message
    }
    return undefined
  }

  /** The message that starts just here, if one does and it has an end. */
  *at(offset: number): Reading<Extent | undefined> {
    if (offset + SHORTEST > this.#size) return undefined
    const preamble = yield* this.#peek(offset, PREAMBLE_BYTES)
    if (!hasMarker(preamble, 0, MAGIC) || readUint(preamble, 8, 2) !== WIRE_VERSION) return undefined
    const total = readUint(preamble, 16, 8)
    if (total > 0 && total < SHORTEST) return undefined
    const end = total > 0 ? offset + total : yield* this.#streamedEnd(offset)
    return (yield* this.#endsAt(end)) ? { offset, length: end - offset } : undefined
  }

  /** A payload may hold the end magic, so that is searched for only if the frames do not lead to one. */
  *#streamedEnd(start: number): Reading<number> {
    let at = start + PREAMBLE_BYTES
    if (at >= this.#walkedTo) {
      while (at + POSTAMBLE_BYTES <= this.#size) {
        const header = yield* this.#peek(at, FRAME_HEADER_BYTES)
        const length = readUint(header, 8, 8)
        if (!hasMarker(header, 0, FRAME_MAGIC) || length < FRAME_HEADER_BYTES) break
        this.#walkedTo = at
        // The last frame need not be padded.
        if (yield* this.#endsAt(at + length + POSTAMBLE_BYTES)) return at + length + POSTAMBLE_BYTES
        at = start + roundUp(at + length - start, 8)
      }
      if (yield* this.#endsAt(at + POSTAMBLE_BYTES)) return at + POSTAMBLE_BYTES
    }
    const first = start + PREAMBLE_BYTES
    if (this.#endMagicAt < first) this.#endMagicAt = yield* this.#find(END_MAGIC, first)
    return this.#endMagicAt + END_MAGIC.length
  }

  *#endsAt(end: number): Reading<boolean> {
    return (
      end <= this.#size &&
      hasMarker(yield* this.#peek(end - END_MAGIC.length, END_MAGIC.length), 0, END_MAGIC)
    )
  }

  /** Where a mark next is, or else the file's size. */
  *#find(mark: Uint8Array, from: number): Reading<number> {
    const initial = mark[0]
    for (let at = from; at + mark.length <= this.#size; ) {
      const bytes = yield* this.#peek(at, mark.length, WINDOW_BYTES)
      for (let i = bytes.indexOf(initial); i >= 0; i = bytes.indexOf(initial, i + 1)) {
        if (hasMarker(bytes, i, mark)) return at + i
      }
      at += bytes.length - mark.length + 1
    }
    return this.#size
  }

  /** At least `length` bytes from `at` on. Only a search reads ahead. */
  *#peek(at: number, length: number, ahead = 0): Reading<Uint8Array> {
    if (at < this.#windowStart || at + length > this.#windowStart + this.#window.length) {
      if (ahead === 0) return yield { offset: at, length }
      this.#window = yield { offset: at, length: Math.min(ahead, this.#size - at) }
      this.#windowStart = at
    }
    return this.#window.subarray(at - this.#windowStart)
  }
}
