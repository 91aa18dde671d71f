import { allocateOwned, asBytes } from '#codec'
import { StreamingLimitError } from '../errors.js'

interface Chunk {
  readonly offset: number
  readonly bytes: Uint8Array
}

/** Reads at any offset of a stream, by keeping its chunks until they are released. */
export class Backlog {
  readonly #pull: () => Promise<ReadableStreamReadResult<Uint8Array>>
  readonly #limit: number
  #chunks: Chunk[] = []
  #start = 0
  #end = 0
  #ended = false

  constructor(pull: () => Promise<ReadableStreamReadResult<Uint8Array>>, limit: number) {
    this.#pull = pull
    this.#limit = limit
  }

  /** An aligned copy of `least` bytes, fewer at the stream's end, and of up to `most` if they have arrived. */
  async peek(offset: number, least: number, most = least): Promise<Uint8Array> {
    while (this.#end < offset + least && !this.#ended && this.#end - this.#start <= this.#limit) {
      const { done, value } = await this.#pull()
      if (done) this.#ended = true
      else this.#keep(asBytes(value, 'a chunk of the stream'))
    }
    if (offset + least - this.#start > this.#limit && this.#end - this.#start > this.#limit) {
      const found = `the message at byte ${this.#start} has over ${this.#limit} bytes`
      throw new StreamingLimitError(`${found}: raise maxBufferBytes`)
    }
    const copy = allocateOwned(Math.max(0, Math.min(most, this.#end - offset)))
    for (let index = this.#indexOf(offset), at = 0; at < copy.length; index++) {
      const chunk = this.#chunks[index]
      const from = offset + at - chunk.offset
      const piece = chunk.bytes.subarray(from, from + copy.length - at)
      copy.set(piece, at)
      at += piece.length
    }
    return copy
  }

  /** Says that nothing before `offset` will be read again. */
  release(offset: number): void {
    this.#start = offset
    const spent = this.#indexOf(offset)
    if (spent > this.#chunks.length / 4) this.#chunks = this.#chunks.slice(spent)
  }

  #keep(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#chunks.push({ offset: this.#end, bytes })
    this.#end += bytes.length
  }

  /** The first chunk that ends after `offset`. */
  #indexOf(offset: number): number {
    let low = 0
    for (let high = this.#chunks.length; low < high; ) {
      const middle = (low + high) >>> 1
      const chunk = this.#chunks[middle]
      if (chunk.offset + chunk.bytes.length > offset) high = middle
      else low = middle + 1
    }
    return low
  }
}
