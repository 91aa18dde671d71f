/** A running CRC-32. */
export interface Crc32 {
  update(bytes: Uint8Array): void
  value(): number
}

/** Starts a CRC-32: zlib's in Node, else one in WebAssembly. */
export async function createCrc32(): Promise<Crc32> {
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib')
  if (!zlib) {
    const hasher = await (await import('hash-wasm')).createCRC32()
    return { update: (bytes) => hasher.update(bytes), value: () => Number.parseInt(hasher.digest(), 16) }
  }
  let crc = 0
  return {
    update(bytes) {
      // Given an empty buffer, zlib may start again from 0.
      if (bytes.length > 0) crc = zlib.crc32(bytes, crc)
    },
    value: () => crc,
  }
}
