// An LZ4 block is a run of sequences: a token, literals, a 16-bit distance back, and a match length.
import { TensoError } from '../errors.js'

const MIN_MATCH = 4
export const MAX_DISTANCE = 0xffff
/** The format wants a block to end in 5 literals, and no match to start in its last 12 bytes. */
const LAST_LITERALS = 5
const LAST_MATCH_START = 12
const HASH_BITS = 13
/** The search speeds up after every 2^6 misses, so that noise costs little. */
const SKIP_BITS = 6
/** Below this many bytes a loop is quicker than a call. */
const SHORT_COPY = 32

let positions: Int32Array | undefined

export function corrupt(problem: string): TensoError {
  return new TensoError('CORRUPT_COMPRESSION', `the LZ4 data is damaged: ${problem}`)
}

const wordsOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

function copyLiterals(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  if (count >= SHORT_COPY) target.set(source.subarray(from, from + count), to)
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i]
}

/** Writes what a token's four bits could not hold of `length`. */
function writeLength(target: Uint8Array, start: number, length: number): number {
  if (length < 15) return start
  let at = start
  let rest = length - 15
  for (; rest >= 255; rest -= 255) target[at++] = 255
  target[at] = rest
  return at + 1
}

/** Compresses `source` into `target`, and gives the length; undefined if it does not fit. */
export function compressBlock(source: Uint8Array, target: Uint8Array): number | undefined {
  positions ??= new Int32Array(2 ** HASH_BITS)
  const seen = positions.fill(0)
  const words = wordsOf(source)
  const matchEnd = source.length - LAST_LITERALS
  let out = 0
  let anchor = 0
  let misses = 0

  for (let at = 1; at <= source.length - LAST_MATCH_START; ) {
    const word = words.getInt32(at, true)
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS)
    const distance = at - seen[slot]
    seen[slot] = at
    if (distance > MAX_DISTANCE || words.getInt32(at - distance, true) !== word) {
      at += 1 + (misses++ >> SKIP_BITS)
      continue
    }

    let end = at + MIN_MATCH
    while (end + 4 <= matchEnd && words.getInt32(end, true) === words.getInt32(end - distance, true)) end += 4
    while (end < matchEnd && source[end] === source[end - distance]) end++
    while (at > anchor && at > distance && source[at - 1] === source[at - 1 - distance]) at--

    const literals = at - anchor
    const extra = end - at - MIN_MATCH
    if (out + literals >= target.length) return undefined
    target[out] = (Math.min(literals, 15) << 4) | Math.min(extra, 15)
    out = writeLength(target, out + 1, literals)
    if (out + literals > target.length) return undefined
    copyLiterals(source, anchor, target, out, literals)
    out += literals
    target[out] = distance
    target[out + 1] = distance >> 8
    out = writeLength(target, out + 2, extra)
    anchor = at = end
    misses = 0
  }

  const literals = source.length - anchor
  target[out] = Math.min(literals, 15) << 4
  out = writeLength(target, out + 1, literals)
  if (out + literals > target.length) return undefined
  copyLiterals(source, anchor, target, out, literals)
  return out + literals
}

/**
 * Decompresses `source` into `target` from `start`, and gives the end. Matches may reach back before `start`,
 * as in linked blocks. Nothing is read or written outside the two arrays.
 */
export function inflateBlock(source: Uint8Array, target: Uint8Array, start: number): number {
  const { length } = source
  let at = 0
  let out = start
  while (at < length) {
    const token = source[at++]
    let count = token >> 4
    if (count === 15) {
      do count += at < length ? source[at] : 0
      while (source[at++] === 255)
    }
    if (count > length - at) throw corrupt('literals run past the end of their block')
    if (count > target.length - out) throw tooLong()
    copyLiterals(source, at, target, out, count)
    at += count
    out += count
    if (at === length) return out

    if (at + 2 >= length) break
    const distance = source[at] | (source[at + 1] << 8)
    at += 2
    count = (token & 15) + MIN_MATCH
    if (count === 15 + MIN_MATCH) {
      do count += at < length ? source[at] : 0
      while (source[at++] === 255)
    }
    if (distance === 0 || distance > out) throw corrupt('a match points outside the data')
    if (count > target.length - out) throw tooLong()
    const from = out - distance
    const end = out + count
    if (count < SHORT_COPY) for (; out < end; out++) target[out] = target[out - distance]
    // A match may overlap itself; what can be copied at once doubles each time.
    while (out < end) {
      const run = Math.min(out - from, end - out)
      target.copyWithin(out, from, from + run)
      out += run
    }
  }
  throw corrupt('a block does not end in literals')
}

export function tooLong(): TensoError {
  return corrupt('it holds more bytes than were declared')
}
