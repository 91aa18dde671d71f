/** A little-endian integer of `width` bytes. */
export function littleEndian(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(8)
  bytes.writeBigUInt64LE(BigInt(value))
  return bytes.subarray(0, width)
}

export function bigEndian(value: number, width: number): Buffer {
  return littleEndian(value, width).reverse()
}

/** Adds zeros up to a multiple of `boundary`. */
export function padded(bytes: Buffer, boundary: number): Buffer {
  return Buffer.concat([bytes], Math.ceil(bytes.length / boundary) * boundary)
}

/** Cuts bytes into chunks of a size that depends on their length, so that a cut can fall anywhere. */
export function chunksOf(bytes: Uint8Array): Uint8Array[] {
  const size = 1 + (bytes.length % 7) + (bytes.length >> 3)
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  )
}

export function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller) {
      for (const chunk of chunksOf(bytes)) controller.enqueue(chunk)
      controller.close()
    },
  })
}
