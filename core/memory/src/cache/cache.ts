import { randomInt } from 'node:crypto'
import type { Registry, TensoValue } from 'tenso-js'
import {
  adapterNamed,
  defaultRegistry,
  invalidArgument,
  loads,
  planPacket,
  TensoError,
  Tensor,
  throughAdapter,
} from '#codec'
import { unlinkSegment } from '../segment.js'
import { type Backing, privateBacking } from './backing.js'
import { Key } from './key.js'
import { Field, Flag, Word } from './layout.js'
import { cacheStats, entryInfo } from './report.js'
import { createShared, openShared, sharingLocks } from './shared-backing.js'
import { parseSize } from './size.js'
import { Store } from './store.js'
import { own, release, removeAbandoned, temporaryName } from './temporary.js'
import type { CacheEntryInfo, CacheGetOptions, CacheOptions, CachePutOptions, CacheStats } from './types.js'
import { quantized } from './values.js'

/**
 * Tensors by key in a fixed amount of memory, which processes share. The least recently used make way for new ones.
 *
 * @example
 * const cache = new TensoCache('256MB', { name: 'embeddings' })
 * cache.put('cat', tensor(new Float32Array(384)), { ttlMs: 60_000 })
 * new TensoCache({ name: 'embeddings', create: false }).get('cat') // in any process
 */
export class TensoCache {
  /** What other processes open this cache by. */
  readonly name: string
  /** False without the addon: the cache is then this thread's alone, and every `get` copies. */
  readonly zeroCopy: boolean
  readonly #key: Key
  readonly #encoding: { alignEntries: true; registry: Registry }
  readonly #temporary: boolean
  #store: Store | undefined

  /** `size` is in bytes, or text such as the default, `256MB`. All of it is set aside at once. */
  constructor(size?: number | string, options?: CacheOptions)
  constructor(options: CacheOptions & { maxMemory?: number | string })
  constructor(
    first?: number | string | (CacheOptions & { maxMemory?: number | string }),
    rest?: CacheOptions,
  ) {
    const [size = '256MB', options] =
      typeof first === 'object' ? [first?.maxMemory, first ?? rest] : [first, rest]
    const { name, create = true, registry = defaultRegistry } = options ?? {}
    if (!create && name === undefined) throw invalidArgument('name', name, 'the name of the cache to open')
    this.#temporary = name === undefined
    this.name = name === undefined ? temporaryName() : name
    this.#store = new Store(create ? this.#create(parseSize(size)) : openShared(this.name))
    this.zeroCopy = this.#store.backing.shared
    this.#key = new Key(this.#store.layout.words[Word.seed])
    this.#encoding = { alignEntries: true, registry }
  }

  /**
   * Stores a copy of anything that `dumps` takes, and returns the length of its packet.
   * After `LIMIT_EXCEEDED` or `CACHE_FULL`, every entry is as it was.
   */
  put(key: string, value: object, options?: CachePutOptions): number {
    const ttlMs = options?.ttlMs ?? Infinity
    if (typeof ttlMs !== 'number' || !(ttlMs > 0)) throw invalidArgument('ttlMs', ttlMs, 'a number above 0')
    const { registry } = this.#encoding
    const stored = options?.quantize ? quantized(value, options.quantize, registry) : value
    const packet = planPacket(stored, this.#encoding)
    const adapted = !(stored instanceof Tensor) && registry.match(stored) !== undefined
    // Only now: an adapter may have used this cache, and its one `Key`.
    this.#key.assign(key)
    const refusal = this.#locked((store) => store.write(this.#key, packet, ttlMs, adapted))
    if (refusal) throw refusal
    return packet.byteLength
  }

  /**
   * The value, or undefined if it is absent or has expired. It never changes afterwards, and writes to it stay
   * in it: from 64 KiB it is a copy-on-write view of the cache, and below that a copy.
   */
  get(key: string, options?: CacheGetOptions & { device?: undefined }): TensoValue | undefined
  get<T = unknown>(key: string, options: CacheGetOptions): T | undefined
  get(key: string, options?: CacheGetOptions): unknown {
    const device = options?.device
    const adapter = device === undefined ? undefined : adapterNamed(device, this.#encoding.registry)
    const copy = options?.copy ?? adapter !== undefined
    let flags = 0
    this.#key.assign(key)
    const packet = this.#locked((store) => {
      const block = store.use(this.#key)
      if (block === 0) return undefined
      flags = store.layout.get(block, Field.flags)
      return store.read(block, copy)
    })
    if (!packet) return undefined
    const value = loads(packet)
    return adapter ? throughAdapter(adapter, value, (flags & Flag.adapted) !== 0) : value
  }

  /** Describes an entry without reading its body. This does not count as a use. */
  info(key: string): CacheEntryInfo | undefined {
    this.#key.assign(key)
    return this.#locked((store) => {
      const block = store.find(this.#key)
      return block === 0 ? undefined : entryInfo(store.layout, block)
    })
  }

  /** Whether there is such an entry. This does not count as a use. */
  has(key: string): boolean {
    this.#key.assign(key)
    return this.#locked((store) => store.find(this.#key) !== 0)
  }

  /** Removes an entry; false if there was none. */
  delete(key: string): boolean {
    this.#key.assign(key)
    return this.#locked((store) => {
      const block = store.find(this.#key)
      if (block !== 0) store.remove(block)
      return block !== 0
    })
  }

  /** The keys, least recently used first. */
  keys(): string[] {
    return this.#locked((store) => store.keys())
  }

  /** Removes every entry. The counts of hits, misses and evictions go on. */
  clear(): void {
    this.#locked((store) => store.clear())
  }

  /** The state of the cache at this moment. */
  get stats(): CacheStats {
    return this.#locked((store) => {
      store.tidy()
      return cacheStats(store.layout)
    })
  }

  /** Lets go of the cache. Values that came from it stay good, and one that was given a name stays until `unlink`. */
  close(): void {
    const store = this.#store
    this.#store = undefined
    store?.backing.close()
    if (this.#temporary) release(this.name)
  }

  /** Removes the name, before or after `close`. Whoever has the cache open can go on using it. */
  unlink(): void {
    if (this.#temporary) release(this.name)
    else unlinkSegment(this.name)
  }

  /** As `close`. */
  [Symbol.dispose](): void {
    this.close()
  }

  #create(size: number): Backing {
    const seed = randomInt(2 ** 31)
    if (!this.#temporary) return createShared(this.name, size, seed)
    if (!sharingLocks()) return privateBacking(size, seed)
    removeAbandoned()
    try {
      const backing = createShared(this.name, size, seed)
      own(this.name)
      return backing
    } catch (error) {
      // A runtime that refuses native memory, such as Electron, is only found out by the first attempt.
      if (sharingLocks()) throw error
      return privateBacking(size, seed)
    }
  }

  #locked<T>(work: (store: Store) => T): T {
    const store = this.#store
    if (!store) throw new TensoError('CLOSED', `Cache "${this.name}" has been closed: open it again`)
    store.enter()
    let finished = false
    try {
      const result = work(store)
      finished = true
      return result
    } finally {
      store.leave(finished)
    }
  }
}
