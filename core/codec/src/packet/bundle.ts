import { readUint32, writeUint32 } from '../bytes.js'
import { truncated } from '../errors.js'
import { setEntry } from '../objects.js'
import type { Plan } from '../plan.js'
import { decodeUtf8 } from '../text.js'
import type { Bundle, TensoValue } from '../values/tensor.js'
import { Flag, HEADER_BYTES, type Header, writeHeader } from './header.js'

/** A key in UTF-8, and the packet of its value. */
export interface BundleEntry {
  readonly key: Uint8Array
  readonly packet: Plan
}

/** The packet of a bundle: each entry is a key and a packet, both after their length. */
export class BundlePlan implements Plan {
  readonly byteLength: number
  private readonly entries: readonly BundleEntry[]

  constructor(entries: readonly BundleEntry[]) {
    this.entries = entries
    this.byteLength = entries.reduce(
      (sum, entry) => sum + prefixBytes(entry) + entry.packet.byteLength,
      HEADER_BYTES,
    )
  }

  writeAt(target: Uint8Array, offset: number): void {
    writeHeader(target, offset, Flag.bundle, 0, this.entries.length)
    let at = offset + HEADER_BYTES
    for (const entry of this.entries) {
      writePrefix(target, at, entry)
      at += prefixBytes(entry)
      entry.packet.writeAt(target, at)
      at += entry.packet.byteLength
    }
  }

  *parts(): Generator<Uint8Array> {
    const header = new Uint8Array(HEADER_BYTES)
    writeHeader(header, 0, Flag.bundle, 0, this.entries.length)
    yield header
    for (const entry of this.entries) {
      const prefix = new Uint8Array(prefixBytes(entry))
      writePrefix(prefix, 0, entry)
      yield prefix
      yield* entry.packet.parts()
    }
  }

  reads(target: Uint8Array): boolean {
    return this.entries.some((entry) => entry.packet.reads(target))
  }
}

function prefixBytes({ key }: BundleEntry): number {
  return 8 + key.length
}

function writePrefix(target: Uint8Array, at: number, { key, packet }: BundleEntry): void {
  writeUint32(target, at, key.length)
  target.set(key, at + 4)
  writeUint32(target, at + 4 + key.length, packet.byteLength)
}

/** Reads a bundle that ends by `limit`. A repeated key keeps its first place and its last value. */
export function readBundle(
  bytes: Uint8Array,
  header: Header,
  limit: number,
  readEntry: (start: number, end: number) => TensoValue,
): Bundle {
  const bundle: Bundle = {}
  let at = header.end
  for (let index = 0; index < header.count; index++) {
    const keyEnd = fieldEnd(bytes, at, limit, "a bundle's key")
    const key = decodeUtf8(bytes, at + 4, keyEnd)
    at = fieldEnd(bytes, keyEnd, limit, "a bundle's entry")
    setEntry(bundle, key, readEntry(keyEnd + 4, at))
  }
  return bundle
}

/** The end of a field that starts with its length. */
function fieldEnd(bytes: Uint8Array, at: number, limit: number, what: string): number {
  const end = at + 4 + (at + 4 <= limit ? readUint32(bytes, at) : 0)
  if (end > limit) throw truncated(what, end - at, limit - at)
  return end
}
