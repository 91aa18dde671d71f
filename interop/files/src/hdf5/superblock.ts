import type { RangeSource } from '#storage'

const SIGNATURE = [0x89, 0x48, 0x44, 0x46, 0x0d, 0x0a, 0x1a, 0x0a]

/** Where a file's addresses count from, and how wide its addresses and lengths are. */
export interface Superblock {
  base: number
  addressBytes: number
  lengthBytes: number
}

/** Looks at byte 0, then 512, 1024 and so on: a block of the user's may come first, as in MATLAB's files. */
export async function findSuperblock(source: RangeSource): Promise<Superblock | undefined> {
  for (let base = 0; base + SIGNATURE.length <= source.size; base = Math.max(512, 2 * base)) {
    const bytes = await source.read(base, Math.min(16, source.size - base))
    if (!SIGNATURE.every((byte, i) => bytes[i] === byte)) continue
    const widths = bytes[8] < 2 ? 13 : 9
    return { base, addressBytes: bytes[widths], lengthBytes: bytes[widths + 1] }
  }
  return undefined
}
