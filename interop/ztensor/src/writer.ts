import { type FilePath, fileFailure, pathOf, type Registry, TensoError } from '#codec'
import { Encoder, newManifest, prepare } from './encoder.js'
import type { Manifest } from './manifest.js'
import { type FileOptions, type TensorOptions, versionOf } from './options.js'
import { type Original, openOriginal, publish } from './publish.js'
import { singleValue } from './single.js'

const COPY_STEP = 16 * 2 ** 20

/** Options of a `Writer`. */
export interface WriterOptions extends FileOptions {
  registry?: Registry
}

/** A temporary file that is being written. */
interface Draft {
  encoder: Promise<Encoder>
  /** Renames the file into place, or removes it. */
  end(keep: boolean): Promise<number>
}

/**
 * Writes a file tensor by tensor. Nothing at the path changes until `finish` succeeds. Node only.
 *
 * @example
 * const writer = new Writer('model.zt')
 * await writer.write('weight', weight, { compress: true, checksum: 'sha256' })
 * await writer.finish()
 */
export class Writer {
  readonly #path: string
  readonly #options: WriterOptions
  #manifest: Manifest
  #original: Original | undefined
  #draft: Draft | undefined
  #queue: Promise<unknown> = Promise.resolve()
  #failure: { error: unknown } | undefined
  #ended = false

  constructor(path: FilePath, options: WriterOptions = {}) {
    this.#path = pathOf(path)
    this.#options = { ...options }
    this.#manifest = newManifest(options)
  }

  /** Continues a file, in its own version. `attributes` are added to the file's. */
  static async append(path: FilePath, options: WriterOptions = {}): Promise<Writer> {
    const original = await openOriginal(pathOf(path))
    try {
      const { manifest } = original
      if (options.version !== undefined && versionOf(options.version) !== manifest.version) {
        const message = `version is ${options.version}, but the file is of version ${manifest.version}: leave it out`
        throw new TensoError('INVALID_ARGUMENT', message)
      }
      const writer = new Writer(path, { ...options, version: manifest.version })
      writer.#manifest = {
        ...manifest,
        attributes: { ...manifest.attributes, ...writer.#manifest.attributes },
      }
      writer.#original = original
      return writer
    } catch (error) {
      await original.source.close()
      throw error
    }
  }

  /** Adds a tensor, whose memory is read until the call settles. After a refused one the writer can go on. */
  write(name: string, value: unknown, options: TensorOptions = {}): Promise<void> {
    return this.#inTurn(async () => {
      const { compress = this.#options.compress, checksum = this.#options.checksum, attributes } = options
      const held = await singleValue(value, this.#options.registry)
      const prepared = prepare(this.#manifest, name, held, { compress, checksum, attributes })
      await this.#use((encoder) => encoder.add(prepared))
    })
  }

  /** Another name for `write`. */
  add(name: string, value: unknown, options?: TensorOptions): Promise<void> {
    return this.write(name, value, options)
  }

  /** Puts the file in place, and gives its size. */
  finish(): Promise<number> {
    return this.#inTurn(async () => {
      await this.#use(async () => {})
      return this.#end(true)
    })
  }

  /** Drops what was written. Does nothing once the writer has ended. */
  abort(): Promise<void> {
    const aborting = this.#queue.then(async () => {
      if (!this.#ended) await this.#end(false).catch(() => {})
    })
    this.#queue = aborting
    return aborting
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      if (this.#failure) throw this.#failure.error
      if (this.#ended)
        throw new TensoError('CLOSED', `the writer of ${this.#path} has ended: use Writer.append()`)
      return task()
    })
    this.#queue = result.catch(() => {})
    // A promise of its own, so that a failure which the caller ignores is still reported as unhandled.
    return result.then((value) => value)
  }

  /** A failure part of the way through a tensor ends the writer. */
  async #use(task: (encoder: Encoder) => Promise<void>): Promise<void> {
    this.#draft ??= this.#start()
    try {
      await task(await this.#draft.encoder)
    } catch (cause) {
      const error = cause instanceof TensoError ? cause : fileFailure('write', this.#path, cause)
      this.#failure = { error }
      await this.#end(false).catch(() => {})
      throw error
    }
  }

  async #end(keep: boolean): Promise<number> {
    this.#ended = true
    try {
      return (await this.#draft?.end(keep)) ?? 0
    } finally {
      await this.#original?.source.close()
    }
  }

  #start(): Draft {
    const ready = deferred<Encoder>()
    const verdict = deferred<boolean>()
    const published = publish(this.#path, this.#options.signal, async (output) => {
      const encoder = new Encoder(output, this.#manifest)
      if (this.#original) await copyData(this.#original, encoder)
      ready.resolve(encoder)
      if (!(await verdict.promise)) throw new TensoError('ABORTED', 'the writer was aborted')
      const size = await encoder.finish()
      this.#original?.checkUnchanged()
      return size
    })
    published.catch(ready.reject)
    return {
      encoder: ready.promise,
      end(keep) {
        verdict.resolve(keep)
        return published
      },
    }
  }
}

async function copyData({ source, dataEnd }: Original, encoder: Encoder): Promise<void> {
  encoder.packClosely()
  const buffer = new Uint8Array(Math.min(COPY_STEP, dataEnd))
  for (let at = 0; at < dataEnd; at += COPY_STEP) {
    const piece = buffer.subarray(0, Math.min(COPY_STEP, dataEnd - at))
    await source.readInto(at, piece)
    await encoder.copy(piece)
  }
}

function deferred<T>(): { promise: Promise<T>; resolve(value: T): void; reject(error: unknown): void } {
  let settle = { resolve: (_: T): void => {}, reject: (_: unknown): void => {} }
  const promise = new Promise<T>((resolve, reject) => {
    settle = { resolve, reject }
  })
  return { promise, ...settle }
}
