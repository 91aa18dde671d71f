import type { PacketInfo, QuantizedDType, QuantizeOptions, Registry } from 'tenso-js'

/** Options of `new TensoCache`. */
export interface CacheOptions {
  /** What other processes open it by. Without one, a name is made up, and is unlinked when this cache closes. */
  name?: string
  /** False opens the existing cache of that name, whatever its size. Default true. */
  create?: boolean
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

/** Options of `TensoCache.put`. */
export interface CachePutOptions {
  /** The entry expires this long after the call, by the system's clock. Default: never. */
  ttlMs?: number
  /** Stores a dense tensor as a `QuantizedTensor`, which is what `get` then returns. */
  quantize?: QuantizedDType | ({ dtype: QuantizedDType } & QuantizeOptions)
}

/** Options of `TensoCache.get`. */
export interface CacheGetOptions {
  /** Gives the value a buffer of its own, which pins nothing. Default: only with `device`. */
  copy?: boolean
  /** The name of the registered adapter that the value comes out through, such as `tfjs`. */
  device?: string
}

/** What `TensoCache.info` tells of an entry. */
export interface CacheEntryInfo extends Pick<PacketInfo, 'kind' | 'dtype' | 'shape' | 'ndim'> {
  /** The length of its packet. */
  sizeBytes: number
  /** As given to `put`. */
  ttlMs: number | undefined
  /** The time since `put`. */
  ageMs: number
}

/** The state of a cache, counted over every process that uses it. Sizes are in bytes. */
export interface CacheStats {
  entries: number
  /** How many of the smallest entries would fit: memory is the only limit. */
  maxEntries: number
  poolSize: number
  /** The pool less its header and index: `usedBytes + freeBytes`. */
  dataRegionSize: number
  usedBytes: number
  freeBytes: number
  /** The part of `usedBytes` that views hold, removed entries included. */
  pinnedBytes: number
  hits: number
  misses: number
  /** 0 before the first `get`. */
  hitRate: number
  evictions: number
}
