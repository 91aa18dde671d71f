import { type Plan, planPacket, RAGGED_KEYS, roundUp, TensoError, writeParts } from '#codec'
import { type Item, isRawDType } from '#storage'
import { refuseOptions, type SaveOptions } from '../options.js'

const MAX_ENTRIES = 255
const MAX_ENTRY_BYTES = 2 ** 32 - 1
const ALIGNMENT = 64
/** Where a bundle's header counts its entries. */
const COUNT_AT = 8

/** Writes a bundle, one value in memory at a time, or a bare packet for a lone tensor named "". */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  const lone = items.length === 1 && items[0].name === ''
  check(items, lone, options)
  const { checkIntegrity, signal } = options
  const unlimited = { maxElements: Number.POSITIVE_INFINITY, maxBytes: Number.POSITIVE_INFINITY }
  const settings = { ...unlimited, checkIntegrity, compress: Boolean(options.compress), alignEntries: true }
  const plan = async (item: Item) => planPacket(await item.load(), settings)
  if (lone) return writeParts(fd, (await plan(items[0])).parts(), signal)

  // Only the entry before can pad a packet to a boundary. The first gets an empty one, which it replaces.
  const padsFirst = items.length > 0 && items.length < MAX_ENTRIES
  const keys = (padsFirst ? [items[0], ...items] : items).map(({ name }) => new TextEncoder().encode(name))
  const [header] = planPacket({}).parts()
  await writeParts(fd, [header.with(COUNT_AT, keys.length)], signal)
  let position = header.length
  for (const [index, key] of keys.entries()) {
    const item: Item | undefined = items[padsFirst ? index - 1 : index]
    const packet = item ? await plan(item) : planPacket(new Uint8Array(0))
    const end = position + prefixLength(key) + packet.byteLength
    const next = index + 1 < keys.length ? end + prefixLength(keys[index + 1]) : 0
    const padding = roundUp(next, ALIGNMENT) - next
    await writeParts(fd, entryParts(key, packet, padding), signal)
    position = end + padding
  }
}

function check(items: Item[], lone: boolean, options: SaveOptions): void {
  // Python cannot read a compressed entry of a bundle.
  const compressible = lone && typeof options.compress !== 'number'
  refuseOptions(
    lone ? 'Tenso' : 'a Tenso bundle',
    options,
    compressible ? ['checkIntegrity', 'compress'] : ['checkIntegrity'],
  )
  if (items.length > MAX_ENTRIES) {
    const message = `there are ${items.length} tensors, but a Tenso bundle holds at most ${MAX_ENTRIES}: save them as .zt`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  const raw = items.find(({ dtype }) => isRawDType(dtype))
  if (raw) {
    const message = `tensor ${JSON.stringify(raw.name)} is ${raw.dtype}, which Tenso lacks: dequantize() it first`
    throw new TensoError('UNSUPPORTED_DTYPE', message)
  }
  if (items.length === RAGGED_KEYS.length && items.every(({ name }, i) => name === RAGGED_KEYS[i])) {
    throw new TensoError('INVALID_KEY', 'the names are those that mark a ragged array: rename them')
  }
}

function prefixLength(key: Uint8Array): number {
  return 4 + key.length + 4
}

function* entryParts(key: Uint8Array, packet: Plan, padding: number): Generator<Uint8Array> {
  const length = packet.byteLength + padding
  if (length > MAX_ENTRY_BYTES) {
    const message = `a tensor has ${length} bytes, but an entry of a Tenso bundle has less than 4 GiB: save it as .zt`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  const prefix = new Uint8Array(prefixLength(key))
  const view = new DataView(prefix.buffer)
  view.setUint32(0, key.length, true)
  prefix.set(key, 4)
  view.setUint32(4 + key.length, length, true)
  yield prefix
  yield* packet.parts()
  if (padding > 0) yield new Uint8Array(padding)
}
