import { detached } from '../bytes.js'
import { copyInto } from '../memory.js'
import { abortable, ioFailure } from '../stream/failures.js'
import { BaseSource } from './base-source.js'

/** Bytes in memory. Reads are views of them. */
export class BytesSource extends BaseSource {
  readonly #bytes: Uint8Array

  constructor(bytes: Uint8Array, name = 'the input') {
    super(name, bytes.length)
    this.#bytes = bytes
  }

  protected override borrow(offset: number, length: number): Uint8Array {
    if (this.#bytes.length < this.size) throw detached(this.name)
    return this.#bytes.subarray(offset, offset + length)
  }

  protected async fill(offset: number, target: Uint8Array): Promise<void> {
    copyInto(target, 0, this.borrow(offset, target.length))
  }
}

const BLOB_STEP = 16 * 2 ** 20

/** A `Blob`, such as the `File` that a user drops on a page. */
export class BlobSource extends BaseSource {
  readonly #blob: Blob

  constructor(blob: Blob) {
    super((blob as Partial<File>).name || 'the blob', blob.size)
    this.#blob = blob
  }

  protected async fill(offset: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    try {
      for (let at = 0; at < target.length; at += BLOB_STEP) {
        const piece = this.#blob.slice(offset + at, offset + Math.min(at + BLOB_STEP, target.length))
        target.set(new Uint8Array(await abortable(piece.arrayBuffer(), signal)), at)
      }
    } catch (error) {
      throw ioFailure(`read ${this.name}`, error)
    }
  }
}
