// The checksums of file formats, each loaded on first use.
import type { IHasher } from 'hash-wasm'
import { xxh3 } from './xxh3.js'

/** Hashes bytes to lower-case hexadecimal, the most significant digit first. */
export type HexDigest = (bytes: Uint8Array) => string

/** OpenSSL takes less than 2 GiB at a time. */
const MAX_UPDATE = 2 ** 30

const LOADERS = {
  crc32c: async () => fromWasm((await import('hash-wasm')).createCRC32(0x82f63b78)),
  sha256: async () => nodeSha256() ?? fromWasm((await import('hash-wasm')).createSHA256()),
  xxh64: async () => fromWasm((await import('hash-wasm')).createXXHash64()),
  xxh3: async () => (bytes: Uint8Array) =>
    xxh3()
      .hash(bytes)
      .reduce((text, byte) => byte.toString(16).padStart(2, '0') + text, ''),
}

/** The algorithms of `loadDigest`. */
export type DigestName = keyof typeof LOADERS

const loaded: Partial<Record<DigestName, Promise<HexDigest>>> = {}

/** The fastest implementation of an algorithm that this runtime has. */
export function loadDigest(name: DigestName): Promise<HexDigest> {
  loaded[name] ??= LOADERS[name]()
  return loaded[name]
}

async function fromWasm(loading: Promise<IHasher>): Promise<HexDigest> {
  const hasher = await loading
  return (bytes) => hasher.init().update(bytes).digest('hex')
}

function nodeSha256(): HexDigest | undefined {
  const crypto = globalThis.process?.getBuiltinModule?.('node:crypto')
  if (!crypto) return undefined
  return (bytes) => {
    const hash = crypto.createHash('sha256')
    for (let at = 0; at < bytes.length; at += MAX_UPDATE) hash.update(bytes.subarray(at, at + MAX_UPDATE))
    return hash.digest('hex')
  }
}
