import { checkBytes, joined } from '../bytes.js'
import { decode } from '../decode.js'
import { encode } from '../encode.js'
import { badArgument, InvalidArgumentError, ObjectError } from '../errors.js'
import { decodedMessage, decodedObject, decodedRanges, storedObject } from '../object.js'
import type {
  DataObjectDescriptor,
  DecodedMessage,
  DecodeOptions,
  DecodeRangeOptions,
  DecodeRangeResult,
  EncodeInput,
  GlobalMetadata,
  MessagePosition,
  RangePair,
} from '../types.js'
import { isCount, type StoredObject, verifyFrame } from '../wire/index.js'
import { type Layout, type Read, readDescriptorAt, readLayout, readObjectFrame } from './layout.js'
import type { AppendOptions, BatchOptions, FileSource, FromUrlOptions, OpenFileOptions } from './options.js'
import { checkConcurrency, DEFAULT_CONCURRENCY, mapBounded } from './pool.js'
import { localStore, memoryStore, remoteStore, type Store } from './store.js'

/**
 * Messages end to end, on a disk, on a server or in memory. Only what is asked for is read.
 *
 * @example
 * const file = await TensogramFile.fromUrl('https://example.org/forecast.tgm')
 * const { objects } = await file.messageObject(0, 2)
 */
export class TensogramFile implements AsyncIterable<DecodedMessage> {
  readonly source: FileSource
  readonly #store: Store
  readonly #concurrency: number
  readonly #layouts = new Map<number, Promise<Layout>>()
  readonly #descriptors = new Map<number, Promise<DataObjectDescriptor[]>>()
  #closed = false

  private constructor(source: FileSource, store: Store, concurrency = DEFAULT_CONCURRENCY) {
    this.source = source
    this.#store = store
    this.#concurrency = concurrency
  }

  /** Opens a local file, in Node. */
  static async open(path: string | URL, options: OpenFileOptions = {}): Promise<TensogramFile> {
    if (typeof path !== 'string' && !(path instanceof URL))
      throw badArgument('path', path, 'a path or a file: URL')
    return new TensogramFile('local', await localStore(path, options.signal))
  }

  /** Opens a file on a web server. In a page, the URL may be relative. */
  static async fromUrl(url: string | URL, options: FromUrlOptions = {}): Promise<TensogramFile> {
    const concurrency = checkConcurrency(options.concurrency ?? DEFAULT_CONCURRENCY)
    const request = options.fetch ?? globalThis.fetch
    if (typeof request !== 'function') throw badArgument('fetch', request, 'a function')
    const base = globalThis.location?.href
    const address = URL.canParse(url, base) ? new URL(url, base).href : ''
    if (!/^https?:/.test(address))
      throw new InvalidArgumentError('the URL is not valid: expected http: or https:')
    return new TensogramFile('remote', await remoteStore(address, { ...options, concurrency }), concurrency)
  }

  /** Opens a copy of `bytes`; with `copy: false`, the bytes themselves, of which objects are then views. */
  static fromBytes(bytes: Uint8Array, { copy = true }: { copy?: boolean } = {}): TensogramFile {
    const given = checkBytes('bytes', bytes)
    return new TensogramFile('buffer', memoryStore(copy ? joined([given]) : given))
  }

  /** The number of whole messages. Damage between them, and a torn tail, are passed over. */
  get messageCount(): number {
    return this.#store.positions.length
  }

  /** Where each message lies. */
  get messageLayouts(): readonly MessagePosition[] {
    return this.#store.positions.map((position) => ({ ...position }))
  }

  /** The size of the file. */
  get byteLength(): number {
    return this.#store.size
  }

  /** The bytes of a message. */
  async rawMessage(index: number): Promise<Uint8Array> {
    const { offset, length } = this.#position(index)
    return this.#store.read(offset, length)
  }

  /** A whole message, in one read. */
  async message(index: number, options?: DecodeOptions): Promise<DecodedMessage> {
    return decode(await this.rawMessage(index), options)
  }

  /** A message's metadata, preceders included. No payload is read. */
  async messageMetadata(index: number): Promise<GlobalMetadata> {
    return (await this.#layout(index)).metadata
  }

  /** A message's metadata and the descriptor of each object. */
  async messageDescriptors(
    index: number,
  ): Promise<{ metadata: GlobalMetadata; descriptors: DataObjectDescriptor[] }> {
    const { metadata, objects } = await this.#layout(index)
    const descriptors = await once(this.#descriptors, index, () =>
      mapBounded(objects, this.#concurrency, (place) => readDescriptorAt(this.#reader(index), place)),
    )
    return { metadata, descriptors: [...descriptors] }
  }

  /** One object, with its message's metadata. It is one read once the layout is known. */
  async messageObject(
    index: number,
    objectIndex: number,
    options: DecodeOptions = {},
  ): Promise<DecodedMessage> {
    const { metadata, stored } = await this.#object(index, objectIndex, options)
    return decodedMessage(metadata, [decodedObject(stored, options)])
  }

  /** Ranges of one object's elements. The object is read whole, and only the ranges are decoded. */
  async messageObjectRange(
    index: number,
    objectIndex: number,
    ranges: readonly RangePair[],
    options: DecodeRangeOptions = {},
  ): Promise<DecodeRangeResult> {
    return decodedRanges((await this.#object(index, objectIndex, options)).stored, ranges, options)
  }

  /** `messageObject` for each of `indices`, in their order. */
  messageObjectBatch(
    indices: readonly number[],
    objectIndex: number,
    options: DecodeOptions & BatchOptions = {},
  ): Promise<DecodedMessage[]> {
    return this.#batch(indices, options, (index) => this.messageObject(index, objectIndex, options))
  }

  /** `messageObjectRange` for each of `indices`, in their order. */
  messageObjectRangeBatch(
    indices: readonly number[],
    objectIndex: number,
    ranges: readonly RangePair[],
    options: DecodeRangeOptions & BatchOptions = {},
  ): Promise<DecodeRangeResult[]> {
    return this.#batch(indices, options, (index) =>
      this.messageObjectRange(index, objectIndex, ranges, options),
    )
  }

  /** Learns the metadata of messages and the places of their objects, ahead of need. */
  async prefetchLayouts(indices: readonly number[], options: BatchOptions = {}): Promise<void> {
    await this.#batch(indices, options, (index) => this.#layout(index))
  }

  /** Adds a message to a local file, and syncs it. A failure leaves the file as it was. */
  async append(
    metadata: GlobalMetadata,
    objects: readonly EncodeInput[],
    options?: AppendOptions,
  ): Promise<void> {
    this.#checkOpen()
    if (!this.#store.append)
      throw new InvalidArgumentError('append is only supported after TensogramFile.open')
    await this.#store.append(encode(metadata, objects, options))
  }

  async *[Symbol.asyncIterator](): AsyncIterator<DecodedMessage> {
    for (let index = 0; index < this.messageCount; index++) yield await this.message(index)
  }

  /** Releases the file. What was read stays valid. */
  close(): void {
    this.#closed = true
    this.#store.close()
  }

  async #batch<T>(
    indices: readonly number[],
    options: BatchOptions,
    task: (index: number) => Promise<T>,
  ): Promise<T[]> {
    this.#checkOpen()
    if (!Array.isArray(indices)) throw badArgument('the message indices', indices, 'an array')
    for (const index of indices) this.#position(index)
    return mapBounded([...indices], options.concurrency ?? this.#concurrency, task)
  }

  async #object(
    index: number,
    objectIndex: number,
    options: DecodeOptions,
  ): Promise<{ metadata: GlobalMetadata; stored: StoredObject }> {
    if (!isCount(objectIndex)) throw badArgument('objectIndex', objectIndex, 'a non-negative integer')
    const { metadata, objects, others } = await this.#layout(index)
    if (objectIndex >= objects.length) {
      throw new ObjectError(
        `object index ${objectIndex} out of range: message ${index} has ${objects.length}`,
      )
    }
    if (options.verifyHash) for (const other of others) verifyFrame(other)
    const frame = await readObjectFrame(this.#reader(index), objects[objectIndex])
    return { metadata, stored: storedObject(frame, objectIndex, options) }
  }

  #layout(index: number): Promise<Layout> {
    const { length } = this.#position(index)
    return once(this.#layouts, index, () => readLayout(this.#reader(index), length))
  }

  #reader(index: number): Read {
    const start = this.#position(index).offset
    return (offset, length) => this.#store.read(start + offset, length)
  }

  #position(index: number): MessagePosition {
    this.#checkOpen()
    if (isCount(index) && index < this.messageCount) return this.#store.positions[index]
    throw new ObjectError(`message index ${index} out of range: the file has ${this.messageCount}`)
  }

  #checkOpen(): void {
    if (this.#closed)
      throw new InvalidArgumentError('the file has been closed: open it again', { code: 'CLOSED' })
  }
}

/** Shares one load between callers. A failed one is forgotten, so that it can be tried again. */
function once<T>(cache: Map<number, Promise<T>>, key: number, load: () => Promise<T>): Promise<T> {
  let loading = cache.get(key)
  if (!loading) {
    loading = load()
    cache.set(key, loading)
    loading.catch(() => cache.delete(key))
  }
  return loading
}
