import { hex, roundUp } from '../bytes.js'
import { TensoError, truncated } from '../errors.js'
import { xxh3 } from '../hash/xxh3.js'
import type { ByteBudget, Limits } from '../limits.js'
import { copyOf, DEFAULT_ALIGNMENT } from '../memory.js'
import type { TypedArrayClass } from '../values/dtypes.js'
import { Flag, FOOTER_BYTES, type Header } from './header.js'

/** What the readers of one packet and of all packets inside it share. */
export interface Reading {
  readonly bytes: Uint8Array
  readonly limits: Required<Limits>
  readonly copy: boolean
  readonly budget: ByteBudget
}

/** A typed array over a range of bytes, or over a copy of it if asked for or if the address does not suit. */
export function viewAs<A>(
  array: TypedArrayClass<A>,
  bytes: Uint8Array,
  start: number,
  end: number,
  copy = false,
): A {
  const width = array.BYTES_PER_ELEMENT
  const offset = bytes.byteOffset + start
  if (!copy && offset % width === 0) return new array(bytes.buffer, offset, (end - start) / width)
  const owned = copyOf(bytes.subarray(start, end))
  return new array(owned.buffer, owned.byteOffset, (end - start) / width)
}

/** Skips the exponent, if there is one at `at`, and the padding, which counts from the packet's own first byte. */
export function findBody(bytes: Uint8Array, header: Header, at: number, limit: number): number {
  const { flags, start } = header
  if (!(flags & Flag.customAlignment)) {
    return flags & Flag.aligned ? start + roundUp(at - start, DEFAULT_ALIGNMENT) : at
  }
  checkPresent(header, at + 1, limit)
  if (bytes[at] > 63) {
    throw new TensoError('MALFORMED', `the packet's alignment is 2^${bytes[at]}: expected at most 2^63`)
  }
  return start + roundUp(at + 1 - start, 2 ** bytes[at])
}

/** Refuses a packet that reaches `end` in an input that stops at `limit`. */
export function checkPresent({ start }: Header, end: number, limit: number): void {
  if (end > limit) throw truncated('the packet', end - start, limit - start)
}

/** The length of a packet's footer: 0 unless it is hashed. */
export function footerBytes({ flags }: Header): number {
  return flags & Flag.integrity ? FOOTER_BYTES : 0
}

/** The footer for some pieces, taken in order. */
export function hashOf(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return xxh3().hash(pieces[0])
  const hasher = xxh3().createHasher()
  for (const piece of pieces) hasher.update(piece)
  return hasher.digest()
}

/** Refuses pieces that do not hash to the footer. */
export function checkFooter(pieces: readonly Uint8Array[], footer: Uint8Array): void {
  checkDigest(hashOf(pieces), footer)
}

/** Refuses a hash that is not the footer. */
export function checkDigest(found: Uint8Array, footer: Uint8Array): void {
  if (found.every((byte, i) => byte === footer[i])) return
  throw new TensoError(
    'INTEGRITY_FAILED',
    `the packet is damaged: its body hashes to ${hex(found)}, but its footer says ${hex(footer)}`,
  )
}
