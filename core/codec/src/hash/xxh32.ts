import { readUint32 } from '../bytes.js'

const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1]
const { imul } = Math

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits))
const round = (lane: number, word: number): number => imul(rotate((lane + imul(word, P2)) | 0, 13), P1)

/** XXH32 with seed 0: the checksum of LZ4 frames. */
export function xxh32(bytes: Uint8Array): number {
  const { length } = bytes
  let hash = P5
  let at = 0
  if (length >= 16) {
    let [a, b, c, d] = [(P1 + P2) | 0, P2 | 0, 0, -P1 | 0]
    for (; at + 16 <= length; at += 16) {
      a = round(a, readUint32(bytes, at))
      b = round(b, readUint32(bytes, at + 4))
      c = round(c, readUint32(bytes, at + 8))
      d = round(d, readUint32(bytes, at + 12))
    }
    hash = rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18)
  }
  hash = (hash + length) | 0
  for (; at + 4 <= length; at += 4) hash = imul(rotate((hash + imul(readUint32(bytes, at), P3)) | 0, 17), P4)
  for (; at < length; at++) hash = imul(rotate((hash + imul(bytes[at], P5)) | 0, 11), P1)
  hash = imul(hash ^ (hash >>> 15), P2)
  hash = imul(hash ^ (hash >>> 13), P3)
  return (hash ^ (hash >>> 16)) >>> 0
}
