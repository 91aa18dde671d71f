// What a cache tells of itself. The caller holds the lock.
import { getPacketInfo } from '#codec'
import { ENTRY_BYTES, type Layout, Real, Time, UNIT, Word } from './layout.js'
import type { CacheEntryInfo, CacheStats } from './types.js'

/** Describes an entry from its packet's header. */
export function entryInfo(layout: Layout, block: number): CacheEntryInfo {
  const { kind, dtype, shape } = getPacketInfo(layout.packet(block))
  const ttlMs = layout.time(block, Time.ttl)
  return {
    kind,
    dtype,
    shape,
    ndim: shape.length,
    sizeBytes: layout.packetLength(block),
    ttlMs: ttlMs === Infinity ? undefined : ttlMs,
    ageMs: Math.max(0, Date.now() - layout.time(block, Time.created)),
  }
}

/** Reads the header's counts. */
export function cacheStats({ words, reals, start, end }: Layout): CacheStats {
  const dataRegionSize = (end - start) * UNIT
  const freeBytes = words[Word.freeUnits] * UNIT
  const [hits, misses] = [reals[Real.hits], reals[Real.misses]]
  return {
    entries: words[Word.entries],
    maxEntries: Math.floor(dataRegionSize / (ENTRY_BYTES + UNIT)),
    poolSize: end * UNIT,
    dataRegionSize,
    usedBytes: dataRegionSize - freeBytes,
    freeBytes,
    pinnedBytes: words[Word.pinnedUnits] * UNIT,
    hits,
    misses,
    hitRate: hits === 0 ? 0 : hits / (hits + misses),
    evictions: reals[Real.evictions],
  }
}
