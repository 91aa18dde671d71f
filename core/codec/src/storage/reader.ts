import { adapterNamed, throughAdapter } from '../device.js'
import { invalidArgument, TensoError } from '../errors.js'
import { copyInto } from '../memory.js'
import { isPlainObject, listOf, setEntry } from '../objects.js'
import { type AnyAdapter, defaultRegistry, type Registry } from '../registry.js'
import { checkSignal } from '../stream/failures.js'
import { closed } from './base-source.js'
import { CompositeTensor } from './composite.js'
import { RawTensor } from './raw/index.js'
import { denseBytes, type ReadTarget, targetBytes } from './targets.js'
import type { Catalog, Entry, FileValue, RangeOptions, RangeSource, TensorMetadata } from './types.js'

/** Options of a reader's `read`. */
export interface ReadTensorOptions extends RangeOptions {
  /** The name of a registered adapter, whose values are given in place of Tenso's. */
  device?: string
  registry?: Registry
}

/** Reads under way at once in a call for many names: enough to hide a network's latency. */
const READ_AHEAD = 8

/** The reader of a file whose header has been read. It closes `source` when it is closed. */
export function createReader(catalog: Catalog, source: RangeSource): TensorReader {
  return new TensorReader(catalog, source)
}

/** An open tensor file. What it reads stays valid after `close`. */
export class TensorReader implements AsyncDisposable {
  /** The format, as the content tells it. */
  readonly format: string
  /** What the file says about itself. */
  readonly attributes: Record<string, unknown>
  readonly #catalog: Catalog
  readonly #source: RangeSource
  readonly #entries = new Map<string, Entry>()
  readonly #running = new Set<Promise<unknown>>()
  #closing: Promise<void> | undefined

  /** @internal */
  constructor(catalog: Catalog, source: RangeSource) {
    this.format = catalog.format
    this.attributes = catalog.attributes
    this.#catalog = catalog
    this.#source = source
    for (const entry of catalog.entries) {
      if (this.#entries.has(entry.name)) {
        throw new TensoError('MALFORMED', `two tensors are named ${JSON.stringify(entry.name)}`)
      }
      this.#entries.set(entry.name, entry)
    }
  }

  /** The names of the tensors, as the file lists them. */
  keys(): string[] {
    return [...this.#entries.keys()]
  }

  /** Whether the file lists a tensor of that name. */
  has(name: string): boolean {
    return this.#entries.has(name)
  }

  /** What the header says about a tensor. Nothing is read. */
  metadata(name: string): TensorMetadata {
    const { dtype, shape, layout, byteLength, offset, attributes, unsupported } = this.#entry(name)
    const known = { name, dtype, shape: [...shape], layout, byteLength, offset }
    return { ...known, ...(attributes && { attributes }), ...(unsupported && { unsupported }) }
  }

  /**
   * One tensor, or an object of several by name. From a local file they are copy-on-write mappings where the
   * bytes allow; from bytes, views of them.
   */
  read<T = unknown>(name: string, options: ReadTensorOptions & { device: string }): Promise<T>
  read<T = unknown>(
    names: readonly string[],
    options: ReadTensorOptions & { device: string },
  ): Promise<Record<string, T>>
  read(name: string, options?: ReadTensorOptions): Promise<FileValue>
  read(names: readonly string[], options?: ReadTensorOptions): Promise<Record<string, FileValue>>
  read(names: string | readonly string[], options?: ReadTensorOptions): Promise<unknown> {
    return this.#use(async () => {
      const { device, registry = defaultRegistry, copy, signal } = options ?? {}
      const adapter = device === undefined ? undefined : adapterNamed(device, registry)
      const wanted = typeof names === 'string' ? [names] : [...new Set(listOf(names, 'the names'))]
      const entries = wanted.map((name) => this.#entry(name))
      const values = new Map<string, unknown>(wanted.map((name) => [name, undefined]))
      await this.#inFileOrder(entries, signal, async (entry) => {
        values.set(entry.name, await entry.read({ copy, signal }))
      })
      if (adapter) adaptAll(adapter, values)
      if (typeof names === 'string') return values.get(names)
      const byName: Record<string, unknown> = {}
      for (const [name, value] of values) setEntry(byName, name, value)
      return byName
    })
  }

  /** Reads into memory that the caller has. Every target's dtype and size are checked before any is written. */
  readInto(name: string, target: ReadTarget, options?: { signal?: AbortSignal }): Promise<void>
  readInto(
    targets: Record<string, ReadTarget> | Map<string, ReadTarget>,
    options?: { signal?: AbortSignal },
  ): Promise<void>
  readInto(first: unknown, second?: unknown, third?: { signal?: AbortSignal }): Promise<void> {
    return this.#use(async () => {
      const single = typeof first === 'string'
      const signal = (single ? third : (second as { signal?: AbortSignal } | undefined))?.signal
      const targets = new Map<Entry, Uint8Array>()
      for (const [name, target] of single ? [[first, second] as const] : pairsOf(first)) {
        const entry = this.#entry(name)
        targets.set(entry, targetBytes(entry, target))
      }
      await this.#inFileOrder([...targets.keys()], signal, async (entry) => {
        const bytes = targets.get(entry) as Uint8Array
        if (entry.readInto) await entry.readInto(bytes, { signal })
        else copyInto(bytes, 0, denseBytes(await entry.read({ signal }), bytes.length))
      })
    })
  }

  /** Runs the format's checks of the file as a whole. Reading a tensor checks that tensor. */
  verify(): Promise<void> {
    return this.#use(async () => this.#catalog.verify?.())
  }

  /** Lets the reads that are under way finish, and releases the file. */
  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#running)
      .then(() => this.#catalog.close?.())
      .finally(() => this.#source.close())
    return this.#closing
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  async #use<T>(task: () => Promise<T>): Promise<T> {
    if (this.#closing) throw closed(this.#source.name)
    const running = task()
    this.#running.add(running)
    try {
      return await running
    } finally {
      this.#running.delete(running)
    }
  }

  #entry(name: string): Entry {
    const entry = this.#entries.get(name)
    if (entry) return entry
    if (typeof name !== 'string') throw invalidArgument("a tensor's name", name, 'a string')
    const keys = this.keys()
    const some = keys.slice(0, 5).map((key) => JSON.stringify(key))
    if (keys.length > some.length) some.push(`and ${keys.length - some.length} more`)
    const message = `${this.#source.name} has no tensor ${JSON.stringify(name)}: it has ${some.join(', ') || 'none'}`
    throw new TensoError('NOT_FOUND', message)
  }

  /** After a failure no task starts, and those under way are awaited: none writes to a target later. */
  async #inFileOrder(
    entries: Entry[],
    signal: AbortSignal | undefined,
    task: (entry: Entry) => Promise<void>,
  ): Promise<void> {
    const queue = entries.sort((a, b) => a.offset - b.offset).values()
    const failures: unknown[] = []
    const work = async () => {
      for (const entry of queue) {
        if (failures.length > 0) return
        try {
          checkSignal(signal)
          await task(entry)
        } catch (error) {
          failures.push(inTensor(entry.name, error))
        }
      }
    }
    await Promise.all(Array.from({ length: Math.min(READ_AHEAD, entries.length) }, work))
    if (failures.length > 0) throw failures[0]
  }
}

function pairsOf(targets: unknown): Iterable<[string, unknown]> {
  if (targets instanceof Map) return targets
  if (typeof targets === 'object' && targets !== null && isPlainObject(targets))
    return Object.entries(targets)
  throw invalidArgument('the first argument', targets, 'a name, or an object of targets by name')
}

/** Replaces each value by the adapter's. If one fails, those already made are disposed of. */
function adaptAll(adapter: AnyAdapter, values: Map<string, unknown>): void {
  const made: unknown[] = []
  for (const [name, value] of values) {
    try {
      if (value instanceof RawTensor) {
        const message = `no adapter takes ${value.dtype}: read it without device, and call dequantize()`
        throw new TensoError('UNSUPPORTED_DTYPE', message)
      }
      if (value instanceof CompositeTensor) {
        throw new TensoError(
          'UNSUPPORTED',
          `no adapter takes ${value}: read it without device, for its parts`,
        )
      }
      made.push(throughAdapter(adapter, value, Boolean(adapter.takesBundles)))
      values.set(name, made.at(-1))
    } catch (error) {
      for (const earlier of made) adapter.dispose?.(earlier)
      throw inTensor(name, error)
    }
  }
}

function inTensor(name: string, error: unknown): unknown {
  const quoted = JSON.stringify(name)
  if (!(error instanceof TensoError) || name === '' || error.message.includes(quoted)) return error
  return new TensoError(error.code, `tensor ${quoted}: ${error.message}`, { cause: error.cause ?? error })
}
