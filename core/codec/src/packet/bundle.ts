import { TensoError } from '../errors.js'
import { setEntry } from '../objects.js'
import type { PacketPlan } from '../plan.js'
import { decodeUtf8 } from '../text.js'
import { RaggedArray } from '../values/ragged.js'
import { Tensor } from '../values/tensor.js'
import type { Bundle, TensoValue } from '../values/value.js'
import { ContainerPlan, type Field, fieldEnd, gap, prefixBytes } from './container.js'
import { unpaddedPlan } from './dense.js'
import { Flag, HEADER_BYTES, type Header, MAX_COUNT, makeHead } from './header.js'

/** The keys of the bundle that stands for a ragged array, in order. */
export const RAGGED_KEYS = ['__ragged_offsets__', '__ragged_flat__', '__ragged_count__']

/** The packet of a bundle. */
export class BundlePlan extends ContainerPlan {
  constructor(entries: readonly Field[], boundary: number, position?: number) {
    super(makeHead(Flag.bundle, 0, [], entries.length), entries, boundary, position)
  }

  /** Nothing can pad ahead of the first entry but an empty one under the same key, which the real one replaces. */
  fixedAt(position: number): PacketPlan {
    const { fields, boundary } = this
    if (fields.length === 0 || gap(position + this.anchor, boundary) === 0) return this
    const [{ key, packet }, ...rest] = fields
    if (fields.length < MAX_COUNT) {
      const filler = unpaddedPlan(new Tensor('uint8', [0], new Uint8Array(0)))
      return new BundlePlan([{ key, packet: filler }, ...fields], boundary, position)
    }
    const first = packet.fixedAt?.(position + HEADER_BYTES + prefixBytes(fields[0])) ?? packet
    return new BundlePlan([{ key, packet: first }, ...rest], boundary, position)
  }
}

/** Reads a bundle that ends by `limit`. A repeated key keeps its first place and its last value. */
export function readBundle(
  bytes: Uint8Array,
  header: Header,
  limit: number,
  readEntry: (start: number, end: number) => TensoValue,
): TensoValue {
  const bundle: Bundle = {}
  let at = header.end
  for (let index = 0; index < header.count; index++) {
    const keyEnd = fieldEnd(bytes, at, limit, "a bundle's key")
    const key = decodeUtf8(bytes, at + 4, keyEnd)
    at = fieldEnd(bytes, keyEnd, limit, "a bundle's entry")
    try {
      setEntry(bundle, key, readEntry(keyEnd + 4, at))
    } catch (error) {
      throw inEntry(key, error)
    }
  }
  return finishBundle(bundle)
}

/** Names the entry in which reading failed. */
export function inEntry(key: string, error: unknown): unknown {
  if (error instanceof TensoError)
    error.message = `entry ${JSON.stringify(key.slice(0, 80))}: ${error.message}`
  return error
}

/** The value of a bundle that has been read: the ragged array that it stands for, or else itself. */
export function finishBundle(entries: Bundle): TensoValue {
  if (!Object.hasOwn(entries, RAGGED_KEYS[0])) return entries
  const parts = Object.values(entries)
  if (!isRaggedLayout(Object.keys(entries), parts)) return entries
  const [splits, flat, count] = parts
  if (Number(count.data[0]) !== splits.size - 1) {
    const message = `the ragged array has ${count.data[0]} rows and ${splits.size} offsets: expected one offset more`
    throw new TensoError('MALFORMED', message)
  }
  return RaggedArray.fromRowSplits(flat, splits)
}

/** Whether a bundle has just the keys, dtypes and shapes of a ragged array. */
export function isRaggedLayout(keys: readonly unknown[], parts: readonly unknown[]): parts is Tensor[] {
  if (keys.length !== RAGGED_KEYS.length || RAGGED_KEYS.some((key, i) => key !== keys[i])) return false
  if (!parts.every((part): part is Tensor => part instanceof Tensor && part.shape.length === 1)) return false
  return parts[0].is('uint64') && parts[2].is('uint64') && parts[2].size === 1
}

/** The entries that stand for a ragged array. */
export function raggedEntries({ rowSplits, flatValues, length }: RaggedArray): [string, Tensor][] {
  const count = new Tensor('uint64', [1], BigUint64Array.of(BigInt(length)))
  return [rowSplits, flatValues, count].map((part, i) => [RAGGED_KEYS[i], part])
}
