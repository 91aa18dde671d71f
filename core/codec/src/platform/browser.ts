import type { Platform } from './types.js'

/** Any runtime but Node: standard JavaScript only. */
export const platform: Platform = {
  addon: () => undefined,
  nativeStatus: () => ({ loaded: false, reason: 'the addon runs in Node only' }),
  nativeXxh3: () => undefined,
  uninitialised: (byteLength) => new ArrayBuffer(byteLength),
  isBuffer: () => false,
  toBuffer: (bytes) => bytes,
}
