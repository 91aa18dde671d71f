import { fileFailure, locate, nodeFs, TensoError, Turns } from '#codec'
import { openRangeSource, type RangeSource, type SourceOptions } from '#storage'
import { InvalidArgumentError, IoError, TensogramError } from '../errors.js'
import { scan } from '../scan.js'
import { MessageFinder } from '../stream/finder.js'
import type { MessagePosition } from '../types.js'
import { PREAMBLE_BYTES } from '../wire/index.js'
import { appendDurably } from './append.js'

/** The bytes of a file, wherever they are, and the places of its messages. */
export interface Store {
  readonly size: number
  readonly positions: readonly MessagePosition[]
  read(offset: number, length: number): Promise<Uint8Array>
  append?(message: Uint8Array): Promise<void>
  close(): void
}

/** Reads are views of `bytes`. */
export function memoryStore(bytes: Uint8Array): Store {
  return {
    size: bytes.length,
    positions: scan(bytes),
    read: async (offset, length) => bytes.subarray(offset, offset + length),
    close() {},
  }
}

/** The first request brings only the first preamble: any more could be payload. */
export function remoteStore(url: string, options: SourceOptions & { concurrency: number }): Promise<Store> {
  return asIo(async () => {
    const store = new SourceStore(await openRangeSource(url, { ...options, headBytes: PREAMBLE_BYTES }))
    await store.discover(options.signal)
    return store
  })
}

/** A store that can be appended to. */
export function localStore(file: string | URL, signal: AbortSignal | undefined): Promise<Store> {
  return asIo(async () => {
    const given = String(locate(file))
    try {
      const { promises } = nodeFs()
      const path = process.getBuiltinModule('node:path').resolve(given)
      const { ino } = await promises.stat(path, { bigint: true })
      const store = new LocalStore(await openRangeSource(path, { signal }), path, ino)
      await store.discover(signal)
      return store
    } catch (error) {
      throw error instanceof TensoError ? error : fileFailure('read', given, error)
    }
  })
}

class SourceStore implements Store {
  readonly positions: MessagePosition[] = []
  protected source: RangeSource

  constructor(source: RangeSource) {
    this.source = source
  }

  get size(): number {
    return this.source.size
  }

  /** A copy, since a mapping would change or fault when someone rewrites the file. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    return asIo(() => this.source.read(offset, length, { copy: true, signal }))
  }

  /** Finds the messages after the last one that is known. */
  async discover(signal?: AbortSignal): Promise<void> {
    const { offset, length } = this.positions.at(-1) ?? { offset: 0, length: 0 }
    const finder = new MessageFinder(async (at, least, most) =>
      at + least > this.size ? new Uint8Array(0) : this.read(at, Math.min(most, this.size - at), signal),
    )
    try {
      for await (const found of finder.from(offset + length))
        if ('length' in found) this.positions.push(found)
    } catch (error) {
      this.close()
      throw error
    }
  }

  close(): void {
    this.source.close().catch(() => {})
  }
}

class LocalStore extends SourceStore {
  readonly #path: string
  readonly #inode: bigint
  readonly #turns = new Turns()

  constructor(source: RangeSource, path: string, inode: bigint) {
    super(source)
    this.#path = path
    this.#inode = inode
  }

  append(message: Uint8Array): Promise<void> {
    return asIo(() =>
      this.#turns.run(undefined, async () => {
        try {
          await appendDurably({ path: this.#path, inode: this.#inode, size: this.size }, message)
        } catch (error) {
          throw fileFailure('write', this.#path, error)
        }
        const stale = this.source
        this.source = await openRangeSource(this.#path)
        await stale.close()
        await this.discover()
      }),
    )
  }

  /** Appends that were asked for are finished first. */
  override close(): void {
    this.#turns.run(undefined, () => super.close())
  }
}

/** Gives a failure of the storage the class that the binding's users catch. Its code stays. */
async function asIo<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (error instanceof TensogramError || !(error instanceof TensoError)) throw error
    const Kind = error.code === 'INVALID_ARGUMENT' ? InvalidArgumentError : IoError
    throw new Kind(error.message, { code: error.code, cause: error.cause ?? error })
  }
}
