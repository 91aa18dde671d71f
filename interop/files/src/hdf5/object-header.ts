// What h5wasm does not tell of a dataset: where its bytes lie, and how the bits of its numbers are spent.
// The library has already accepted each header that is read here.
import { uintAt } from './integers.js'
import type { Span } from './pages.js'
import type { Session } from './session.js'
import type { Superblock } from './superblock.js'

const DATATYPE = 3
const EXTERNAL_FILES = 7
const LAYOUT = 8
const CONTINUATION = 16
const SHARED = 2
const CONTIGUOUS = 1
const MAX_BLOCKS = 4096
const MAX_BLOCK_BYTES = 2 ** 24

/** How a dataset is stored. */
export interface Storage {
  /** Its data, if that is in one piece in this file. */
  contiguous?: Span
  external: boolean
  /** Of an integer or a float, the bits that count. */
  precision?: number
  exponentBits?: number
}

/** Reads the header of the dataset at an address. */
export async function readStorage(
  session: Session,
  superblock: Superblock,
  address: number,
): Promise<Storage> {
  const { base, addressBytes, lengthBytes } = superblock
  const messages = await readMessages(session, superblock, address)
  const storage: Storage = { external: messages.has(EXTERNAL_FILES) }

  const layout = messages.get(LAYOUT)?.body
  if (layout && layout[0] >= 3 && layout[1] === CONTIGUOUS) {
    const unwritten = layout.subarray(2, 2 + addressBytes).every((byte) => byte === 0xff)
    const offset = base + uintAt(layout, 2, addressBytes)
    if (!unwritten) storage.contiguous = { offset, length: uintAt(layout, 2 + addressBytes, lengthBytes) }
  }

  let type = messages.get(DATATYPE)
  if (type?.shared && type.body[1] === SHARED)
    type = (await readMessages(session, superblock, uintAt(type.body, 2, addressBytes))).get(DATATYPE)
  if (type && !type.shared) {
    const typeClass = type.body[0] & 15
    if (typeClass <= 1) storage.precision = uintAt(type.body, 10, 2)
    if (typeClass === 1) storage.exponentBits = type.body[13]
  }
  return storage
}

/** The first message of each type in an object header, of version 1 or 2. */
async function readMessages(
  session: Session,
  { base, addressBytes, lengthBytes }: Superblock,
  address: number,
): Promise<Map<number, { body: Uint8Array; shared: boolean }>> {
  const prefix = await session.bytes(base + address, 34)
  const old = prefix[0] === 1
  const flags = prefix[5]
  const sizeAt = old ? 8 : 6 + (flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0)
  const sizeBytes = old ? 4 : 1 << (flags & 3)
  const typeBytes = old ? 2 : 1
  const headBytes = old ? 8 : flags & 4 ? 6 : 4
  // A later block of version 2 has a signature before it and a checksum after.
  const margin = old ? 0 : 4
  const blocks: Span[] = [
    { offset: address + (old ? 16 : sizeAt + sizeBytes), length: uintAt(prefix, sizeAt, sizeBytes) },
  ]
  const messages = new Map<number, { body: Uint8Array; shared: boolean }>()
  for (const { offset, length } of blocks) {
    const block = await session.bytes(base + offset, Math.min(length, MAX_BLOCK_BYTES))
    for (let at = 0; at + headBytes <= block.length; ) {
      const type = uintAt(block, at, typeBytes)
      const end = at + headBytes + uintAt(block, at + typeBytes, 2)
      const body = block.subarray(at + headBytes, end)
      if (!messages.has(type))
        messages.set(type, { body, shared: (block[at + typeBytes + 2] & SHARED) !== 0 })
      if (type === CONTINUATION && blocks.length < MAX_BLOCKS) {
        const size = uintAt(body, addressBytes, lengthBytes)
        blocks.push({ offset: uintAt(body, 0, addressBytes) + margin, length: size - 2 * margin })
      }
      at = end
    }
  }
  return messages
}
