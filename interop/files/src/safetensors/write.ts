/// <reference lib="es2024.string" />
import {
  bodyOf,
  describe,
  invalidArgument,
  roundUp,
  setEntry,
  sizeOf,
  TensoError,
  Tensor,
  writeParts,
} from '#codec'
import { type FileValue, type Item, RawTensor } from '#storage'
import { refuseOptions, type SaveOptions } from '../options.js'
import { TYPE_OF_DTYPE } from './dtypes.js'
import { METADATA_KEY, PREFIX_BYTES } from './header.js'
import { isObject, MAX_JSON_BYTES } from './json.js'

/** Tensors are gathered for one system call until they come to this. */
const BATCH_BYTES = 32 * 2 ** 20

interface Slot {
  readonly item: Item
  readonly tag: string
  readonly bits: number
  readonly byteLength: number
}

/** Writes a safetensors file, holding one tensor at a time, or one batch of small ones. */
export async function write(fd: number, items: Item[], options: SaveOptions): Promise<void> {
  refuseOptions('safetensors', options, ['attributes'])
  const { attributes, signal } = options
  // The format allows no padding between tensors, so only this order leaves every one aligned.
  const slots = items.map(slotOf).sort((a, b) => b.bits - a.bits)
  let batch = [encodeHeader(slots, attributes)]
  let batchBytes = 0
  for (const slot of slots) {
    batch.push(bytesFor(slot, await slot.item.load()))
    batchBytes += slot.byteLength
    if (batchBytes < BATCH_BYTES) continue
    await writeParts(fd, batch, signal)
    batch = []
    batchBytes = 0
  }
  await writeParts(fd, batch, signal)
}

function slotOf(item: Item): Slot {
  const { name, dtype, shape } = item
  if (name === METADATA_KEY || !name.isWellFormed()) {
    throw new TensoError('INVALID_KEY', `safetensors cannot name a tensor ${JSON.stringify(name)}: rename it`)
  }
  const type = TYPE_OF_DTYPE.get(dtype)
  if (!type) throw unsupported(item, `of dtype ${dtype}`)
  const byteLength = (sizeOf(shape) * type.bits) / 8
  if (!Number.isInteger(byteLength)) throw unsupported(item, `${dtype} that ends inside a byte`)
  return { item, tag: type.tag, bits: type.bits, byteLength }
}

function encodeHeader(slots: Slot[], attributes: unknown): Uint8Array {
  const fields: Record<string, unknown> = {}
  const metadata = checkMetadata(attributes ?? {})
  if (Object.keys(metadata).length > 0) fields[METADATA_KEY] = metadata
  let end = 0
  for (const { item, tag, byteLength } of slots) {
    if (Object.hasOwn(fields, item.name)) {
      throw new TensoError('INVALID_KEY', `two tensors are named ${JSON.stringify(item.name)}`)
    }
    setEntry(fields, item.name, { dtype: tag, shape: item.shape, data_offsets: [end, end + byteLength] })
    end += byteLength
  }
  const json = new TextEncoder().encode(JSON.stringify(fields))
  const length = roundUp(json.length, 8)
  if (length > MAX_JSON_BYTES) {
    const message = `the header would have ${length} bytes: safetensors allows ${MAX_JSON_BYTES}`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  const header = new Uint8Array(PREFIX_BYTES + length).fill(' '.charCodeAt(0))
  new DataView(header.buffer).setBigUint64(0, BigInt(length), true)
  header.set(json, PREFIX_BYTES)
  return header
}

function checkMetadata(attributes: unknown): Record<string, unknown> {
  if (!isObject(attributes)) throw invalidArgument('attributes', attributes, 'a plain object')
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === 'string' && value.isWellFormed() && key.isWellFormed()) continue
    const expected = 'well-formed text, which is all that safetensors holds; convert it, or save as .zt'
    throw invalidArgument(`the attribute ${JSON.stringify(key)}`, value, expected)
  }
  return attributes
}

function bytesFor({ item, byteLength }: Slot, value: FileValue): Uint8Array {
  if (!(value instanceof Tensor || value instanceof RawTensor)) throw unsupported(item, describe(value))
  const bytes = value instanceof Tensor ? bodyOf(value) : value.data
  if (value.dtype === item.dtype && bytes.length === byteLength) return bytes
  const found = `${bytes.length} bytes of ${value.dtype}`
  const message = `${JSON.stringify(item.name)} has ${found}: expected ${byteLength} of ${item.dtype}`
  throw new TensoError('INVALID_ARGUMENT', message)
}

function unsupported({ name }: Item, what: string): TensoError {
  const message = `${JSON.stringify(name)} is ${what}, which safetensors cannot hold: convert it, or save as .zt`
  return new TensoError('UNSUPPORTED_VALUE', message)
}
