import { platform } from '#platform'
import { TensoError } from '../errors.js'
import type { Borrow } from '../stream/packet-input.js'
import { PacketReader, type ReadOptions, resolveReadLimits } from '../stream/packet-reader.js'
import { ByteSource } from '../stream/source.js'
import type { TensoValue } from '../values/value.js'
import { DescriptorFeed, RegularFileFeed } from './file-feed.js'
import { type FilePath, fileFailure, inTurn, locate, nodeFs, type OpenFile } from './system.js'

/** Options of `load`. */
export interface LoadFileOptions extends ReadOptions {
  /**
   * Maps the file copy-on-write in place of reading it: pages load when touched, and writes stay in memory.
   * A descriptor, a pipe, and any file where the addon is missing are read all the same.
   */
  mmap?: boolean
}

/** Node 20 has no larger buffer. A file above it is mapped tensor by tensor. */
const MAX_MAPPING = 2 ** 32 - 1

/**
 * Reads the first packet of a file, or the next one of a descriptor, which gives undefined after its last.
 * Node only.
 *
 * @example
 * const model = await load('model.tenso', { mmap: true })
 */
export function load(file: FilePath, options?: LoadFileOptions): Promise<TensoValue>
export function load(file: FilePath | OpenFile, options?: LoadFileOptions): Promise<TensoValue | undefined>
export async function load(
  file: FilePath | OpenFile,
  options?: LoadFileOptions,
): Promise<TensoValue | undefined> {
  const place = locate(file)
  const limits = resolveReadLimits(options)
  const read = (feed: DescriptorFeed, borrow?: Borrow) => {
    const source = new ByteSource(feed)
    return source.use(options?.signal, () => new PacketReader(source, limits, borrow).read())
  }
  try {
    if (typeof place === 'number') {
      const value = await inTurn(place, options?.signal, () => read(new DescriptorFeed(place)))
      const status = value ? undefined : nodeFs().fstatSync(place)
      return status?.isFile() && status.size === 0 ? refuseEmpty() : value
    }
    const handle = await nodeFs().promises.open(place)
    try {
      const status = await handle.stat()
      if (!status.isFile()) return (await read(new DescriptorFeed(handle.fd))) ?? refuseEmpty()
      const borrow = options?.mmap ? mapper(handle.fd, status.size) : undefined
      return (await read(new RegularFileFeed(handle.fd, status.size), borrow)) ?? refuseEmpty()
    } finally {
      await handle.close()
    }
  } catch (error) {
    throw fileFailure('read', place, error)
  }
}

function mapper(fd: number, size: number): Borrow {
  let whole: Uint8Array | undefined
  return (start, length) => {
    if (start + length > size) return undefined
    if (size > MAX_MAPPING) return platform.mapPrivately?.(fd, start, length)
    whole ??= platform.mapPrivately?.(fd, 0, size)
    return whole?.subarray(start, start + length)
  }
}

function refuseEmpty(): never {
  throw new TensoError('TRUNCATED', 'it is empty: expected a Tenso packet')
}
