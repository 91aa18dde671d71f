// Finds the values in a Tenso file from its headers alone.
import {
  decodeUtf8,
  getPacketInfo,
  type PacketInfo,
  RAGGED_KEYS,
  readUint32,
  TensoError,
  truncated,
} from '#codec'
import { checkRange, type RangeSource } from '#storage'
import { arrayLength } from './extent.js'

/** A packet, and the range within which it lies. */
export interface Located {
  readonly start: number
  readonly end: number
  /** Its first bytes: all of its header and shape. */
  readonly head: Uint8Array
  readonly info: PacketInfo
}

/** One value of a file. `elements` is the packet that tells the dtype of a sparse or ragged one. */
export interface Leaf extends Located {
  readonly name: string
  readonly layout: string
  readonly shape: readonly number[]
  readonly elements: PacketInfo
}

const MAGIC = 'TNSO'
/** Of every sparse format. */
const SPARSE_PARTS = 3
const BLOCK_BYTES = 4096
/** A header, 255 dimensions and an alignment. */
const MAX_HEAD_BYTES = 10 + 4 * 255 + 1
const MAX_DEPTH = 64
/** Of a name with all its prefixes, which each entry of a nested bundle repeats. */
const MAX_NAME_BYTES = 65_536

/** The values of a source, with nested names joined by dots. Several packets are numbered from 0. */
export async function outline(source: RangeSource): Promise<Leaf[]> {
  const walker = new Walker(source)
  const packets = await walker.packets()
  for (const [index, packet] of packets.entries()) {
    await walker.visit(packets.length > 1 ? [String(index)] : [], packet)
  }
  return walker.leaves
}

/** Where a packet's shape, or a bundle's header, ends. */
function headEnd({ start, info }: Located): number {
  return start + (info.version === 4 ? 10 : 8) + 4 * info.shape.length
}

class Walker {
  readonly leaves: Leaf[] = []
  readonly #source: RangeSource
  #block: Uint8Array = new Uint8Array(0)
  #blockStart = 0

  constructor(source: RangeSource) {
    this.#source = source
  }

  /** The packets that lie end to end. As in `loads`, whatever else follows the last is ignored. */
  async packets(): Promise<Located[]> {
    const { size } = this.#source
    const packets: Located[] = []
    for (let at = 0; ; ) {
      const packet = await this.locate(at, size)
      at = await this.#endOf(packet)
      const next =
        at < size ? String.fromCharCode(...(await this.#peek(at, Math.min(MAGIC.length, size - at)))) : ''
      if (next && MAGIC.startsWith(next)) packets.push({ ...packet, end: at })
      else return [...packets, packet]
    }
  }

  async #endOf(packet: Located): Promise<number> {
    const { start, end, head, info } = packet
    if (info.kind !== 'bundle' && info.kind !== 'sparse') {
      return start + (await arrayLength(head, info, (at, length) => this.#peek(start + at, length)))
    }
    let at = headEnd(packet)
    const fields = info.kind === 'sparse' ? SPARSE_PARTS : 2 * (info.entryCount ?? 0)
    for (let field = 0; field < fields; field++) [, at] = await this.#field(at, end)
    return at
  }

  async locate(start: number, end: number): Promise<Located> {
    const head = await this.#peek(start, Math.min(MAX_HEAD_BYTES, end - start))
    return { start, end, head, info: getPacketInfo(head) }
  }

  async visit(keys: string[], packet: Located): Promise<void> {
    const { info } = packet
    const name = keys.join('.')
    if (name.length > MAX_NAME_BYTES) throw nameTooLong(name.length)
    if (info.kind === 'sparse') {
      const data = await this.locate(...(await this.#field(headEnd(packet), packet.end)))
      this.leaves.push({
        ...packet,
        name,
        layout: `sparse_${info.format}`,
        shape: info.shape,
        elements: data.info,
      })
    } else if (info.kind !== 'bundle') {
      this.leaves.push({ ...packet, name, layout: info.kind, shape: info.shape, elements: info })
    } else {
      if (keys.length >= MAX_DEPTH)
        throw new TensoError('LIMIT_EXCEEDED', `bundles are nested over ${MAX_DEPTH} deep`)
      const entries = await this.#entries(packet)
      const ragged = raggedParts(entries)
      if (ragged) this.leaves.push({ ...packet, name, layout: 'ragged', ...ragged })
      else for (const [key, entry] of entries) await this.visit([...keys, key], entry)
    }
  }

  /** A repeated key keeps its first place and its last value. */
  async #entries(bundle: Located): Promise<Map<string, Located>> {
    const entries = new Map<string, Located>()
    let at = headEnd(bundle)
    for (let index = 0; index < (bundle.info.entryCount ?? 0); index++) {
      const [keyStart, keyEnd] = await this.#field(at, bundle.end)
      const length = keyEnd - keyStart
      if (length > MAX_NAME_BYTES) throw nameTooLong(length)
      const key = decodeUtf8(await this.#peek(keyStart, length), 0, length)
      const entry = await this.locate(...(await this.#field(keyEnd, bundle.end)))
      entries.set(key, entry)
      at = entry.end
    }
    return entries
  }

  /** The start and end of a field that follows its length. */
  async #field(at: number, limit: number): Promise<[number, number]> {
    const end = at + 4 + readUint32(await this.#peek(at, 4), 0)
    checkRange(this.#source, 'an entry', at, end - at)
    if (end > limit) throw truncated('an entry', end - at, limit - at)
    return [at + 4, end]
  }

  /** Reads ahead, so that an entry's key and header cost one request. */
  async #peek(at: number, length: number): Promise<Uint8Array> {
    if (at < this.#blockStart || at + length > this.#blockStart + this.#block.length) {
      const ahead = Math.min(BLOCK_BYTES, this.#source.size - at)
      this.#block = await this.#source.read(at, Math.max(length, ahead), { copy: true })
      this.#blockStart = at
    }
    return this.#block.subarray(at - this.#blockStart, at - this.#blockStart + length)
  }
}

function raggedParts(entries: Map<string, Located>): Pick<Leaf, 'shape' | 'elements'> | undefined {
  if (entries.size !== RAGGED_KEYS.length || [...entries.keys()].some((key, i) => key !== RAGGED_KEYS[i]))
    return undefined
  const parts = [...entries.values()].map(({ info }) => info)
  const [splits, flat, count] = parts
  const vectors = parts.every(({ kind, shape }) => kind === 'dense' && shape.length === 1)
  const fits = vectors && splits.dtype === 'uint64' && count.dtype === 'uint64' && count.totalElements === 1
  return fits ? { shape: [Math.max(splits.totalElements - 1, 0)], elements: flat } : undefined
}

function nameTooLong(length: number): TensoError {
  return new TensoError('LIMIT_EXCEEDED', `a name has ${length} bytes: expected at most ${MAX_NAME_BYTES}`)
}
