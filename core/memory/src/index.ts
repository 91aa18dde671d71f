/**
 * Tensors in named shared memory.
 *
 * @module tenso-js/memory
 */

export { TensoCache } from './cache/cache.js'
export type {
  CacheEntryInfo,
  CacheGetOptions,
  CacheOptions,
  CachePutOptions,
  CacheStats,
} from './cache/types.js'
export { type ShmCreateOptions, type ShmGetOptions, type ShmOptions, TensoShm } from './shm/tenso-shm.js'
