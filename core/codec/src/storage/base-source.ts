import { TensoError } from '../errors.js'
import { allocateOwned } from '../memory.js'
import { checkSignal } from '../stream/failures.js'
import type { RangeOptions, RangeSource } from './types.js'

/** What all sources share: bounds, the rules for siblings, and a `close` that waits for running reads. */
export abstract class BaseSource implements RangeSource {
  readonly name: string
  readonly size: number
  readonly #siblings = new Map<string, Promise<RangeSource>>()
  readonly #running = new Set<Promise<void>>()
  #closing: Promise<void> | undefined

  constructor(name: string, size: number) {
    this.name = name
    this.size = size
  }

  /** Fills `target` from a range that is within bounds and not empty. */
  protected abstract fill(offset: number, target: Uint8Array, signal?: AbortSignal): Promise<void>

  /** The range with no copy, if that is possible. */
  protected borrow?(offset: number, length: number): Uint8Array | undefined

  /** Opens the file that these path segments, none of them "..", lead to. */
  protected openSibling?(segments: string[]): Promise<RangeSource>

  protected release?(): void

  async read(offset: number, length: number, options?: RangeOptions): Promise<Uint8Array> {
    this.#check(offset, length, options)
    const borrowed = options?.copy || length === 0 ? undefined : this.borrow?.(offset, length)
    if (borrowed) return borrowed
    const bytes = allocateOwned(length)
    await this.readInto(offset, bytes, options)
    return bytes
  }

  async readInto(offset: number, target: Uint8Array, options?: RangeOptions): Promise<void> {
    this.#check(offset, target.length, options)
    if (target.length === 0) return
    const filling = this.fill(offset, target, options?.signal)
    this.#running.add(filling)
    try {
      await filling
    } finally {
      this.#running.delete(filling)
    }
  }

  async sibling(relativePath: string): Promise<RangeSource> {
    if (this.#closing) throw closed(this.name)
    const segments = relativePath.split(/[/\\]/).filter((segment) => segment !== '' && segment !== '.')
    if (
      segments.length === 0 ||
      segments.includes('..') ||
      /^([/\\]|[a-z][\w+.-]*:)|\0/i.test(relativePath)
    ) {
      throw outsideFolder(relativePath)
    }
    if (!this.openSibling) {
      const message = `the data is in another file, ${JSON.stringify(relativePath)}, and bytes have no folder: open the model by its path or URL`
      throw new TensoError('UNSUPPORTED', message)
    }
    const key = segments.join('/')
    let opening = this.#siblings.get(key)
    if (!opening) {
      opening = this.openSibling(segments)
      this.#siblings.set(key, opening)
      opening.catch(() => this.#siblings.delete(key))
    }
    return opening
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    const siblings = [...this.#siblings.values()].map(async (opening) => (await opening).close())
    await Promise.allSettled([...siblings, ...this.#running])
    this.release?.()
  }

  #check(offset: number, length: number, options: RangeOptions | undefined): void {
    if (this.#closing) throw closed(this.name)
    checkSignal(options?.signal)
    checkRange(this, 'a read', offset, length)
  }
}

/** Refuses a range that does not lie within a source. `what` names its owner. */
export function checkRange(source: RangeSource, what: string, offset: number, length: number): void {
  if (!(offset >= 0 && length >= 0 && Number.isInteger(offset) && Number.isInteger(length))) {
    const message = `${what} has ${length} bytes at offset ${offset}: expected integers, 0 or more`
    throw new TensoError('MALFORMED', message)
  }
  if (offset + length <= source.size) return
  const found = `${what} ends at byte ${offset + length}, but ${source.name} has only ${source.size}`
  throw new TensoError(
    'TRUNCATED',
    `${found}: the file is truncated, as by an unfinished download, or damaged`,
  )
}

/** The error for a path, named by a file, that leads out of that file's folder. */
export function outsideFolder(path: string): TensoError {
  const message = `the file refers to ${JSON.stringify(path)}, which is outside its folder: expected a path within it`
  return new TensoError('UNSAFE_PATH', message)
}

/** The error for a use after `close`. */
export function closed(name: string): TensoError {
  return new TensoError('CLOSED', `${name} has been closed: open it again`)
}
