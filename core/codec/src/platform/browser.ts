import type { Platform } from './types.js'

/** A browser tells whether a buffer can be detached only by detaching it. */
function forTransfer(buffer: ArrayBuffer): ArrayBuffer | undefined {
  try {
    return structuredClone(buffer, { transfer: [buffer] })
  } catch {
    return undefined
  }
}

/** Any runtime but Node: standard JavaScript only. */
export const platform: Platform = {
  addon: () => undefined,
  nativeStatus: () => ({ loaded: false, reason: 'the addon runs in Node only' }),
  nativeXxh3: () => undefined,
  uninitialised: (byteLength) => new ArrayBuffer(byteLength),
  forTransfer,
  isBuffer: () => false,
  toBuffer: (bytes) => bytes,
}
