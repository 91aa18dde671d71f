import { addon, mapRange, nativeStatus } from '#native'
import type { Platform, Xxh3 } from './types.js'

interface XxhashAddon {
  XXHash3: {
    new (seed: Uint8Array): { update(bytes: Uint8Array): void; digest(): Uint8Array }
    hash(bytes: Uint8Array): Uint8Array
  }
}

function nativeXxh3(): Xxh3 | undefined {
  if (process.env.TENSO_NATIVE === '0') return undefined
  let library: XxhashAddon
  try {
    library = process.getBuiltinModule('node:module').createRequire(import.meta.url)('xxhash-addon')
  } catch {
    // No binary for this system: the JavaScript version gives the same hashes.
    return undefined
  }
  // The library's digests are big-endian.
  return {
    hash: (bytes) => library.XXHash3.hash(bytes).reverse(),
    createHasher() {
      const state = new library.XXHash3(Buffer.alloc(8))
      return { update: (bytes) => state.update(bytes), digest: () => state.digest().reverse() }
    },
  }
}

/**
 * Node has no test that covers pools, mappings and wasm memory. But it sets those aside before it looks for
 * duplicates, so listing a buffer twice tells, and detaches nothing.
 */
function forTransfer(buffer: ArrayBuffer): ArrayBuffer | undefined {
  try {
    structuredClone(undefined, { transfer: [buffer, buffer] })
    return undefined
  } catch (error) {
    return /duplicate/i.test(String(error)) ? buffer : undefined
  }
}

/** Node. Everything is loaded on first use, to keep the import cheap. */
export const platform: Platform = {
  addon,
  nativeStatus,
  nativeXxh3,
  uninitialised: (byteLength) => Buffer.allocUnsafeSlow(byteLength).buffer,
  untransferable(byteLength) {
    const buffer = new ArrayBuffer(byteLength)
    process.getBuiltinModule('node:worker_threads').markAsUntransferable(buffer)
    return buffer
  },
  forTransfer,
  mapPrivately: (fd, offset, length, onUnmap) => mapRange(fd, offset, length, false, onUnmap),
  isBuffer: (value) => Buffer.isBuffer(value),
  toBuffer: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
}
