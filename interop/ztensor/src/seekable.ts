// Version 2's compression: equal zstd frames, each with a checksum, and a table of their sizes.
import { loadZstd } from '#codec'
import { loadDigest } from '#storage'

const FRAME_BYTES = 2 ** 20
const SKIPPABLE_MAGIC = 0x184d2a5e
const SEEKABLE_MAGIC = 0x8f92eab1
const DESCRIPTOR_AT = 4
const HAS_CHECKSUM = 4

/** The pieces of a `zt.zstd-seekable/1` stream. */
export async function compressSeekable(bytes: Uint8Array, level: number): Promise<Uint8Array[]> {
  const [zstd, xxh64] = await Promise.all([loadZstd(), loadDigest('xxh64')])
  const pieces: Uint8Array[] = []
  const sizes: number[] = []
  for (let at = 0; at < bytes.length; at += FRAME_BYTES) {
    const content = bytes.subarray(at, at + FRAME_BYTES)
    const frame = zstd.compress(content, level)
    // The WebAssembly build has no switch for the checksum, which is a flag and the low half of XXH64.
    frame[DESCRIPTOR_AT] |= HAS_CHECKSUM
    const checksum = words([Number.parseInt(xxh64(content).slice(8), 16)])
    pieces.push(frame, checksum)
    sizes.push(frame.length + checksum.length, content.length)
  }
  const tableEnd = [words([sizes.length / 2]), Uint8Array.of(0), words([SEEKABLE_MAGIC])]
  return [...pieces, words([SKIPPABLE_MAGIC, 4 * sizes.length + 9, ...sizes]), ...tableEnd]
}

function words(values: number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(values).buffer)
}
