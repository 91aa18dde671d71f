import { isDType, TensoError } from '#codec'
import { type Catalog, type Entry, plainEntry, RAW_TYPES, type RangeSource, rawByteLength } from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { Cursor } from './cursor.js'
import { readMetadata, readName } from './metadata.js'
import { GGML_TYPES } from './types.js'

const DEFAULT_ALIGNMENT = 32
const MAX_ALIGNMENT = 2 ** 30
const MAX_RANK = 32
const MIN_METADATUM_BYTES = 13
const MIN_TENSOR_INFO_BYTES = 24

interface TensorInfo {
  name: string
  shape: number[]
  type: number
  /** From the start of the data section. */
  offset: number
}

/** Reads the header of a GGUF file, version 2 or 3, in either byte order. */
export async function open(source: RangeSource): Promise<Catalog> {
  const cursor = new Cursor(source)
  await cursor.need(24, 'the GGUF header')
  readVersion(cursor, source)
  const tensorCount = cursor.length()
  const metadataCount = cursor.length()
  cursor.check(
    tensorCount * MIN_TENSOR_INFO_BYTES + metadataCount * MIN_METADATUM_BYTES,
    `a list of ${metadataCount} keys and ${tensorCount} tensors`,
  )
  const attributes = await readMetadata(cursor, metadataCount)
  const alignment = alignmentOf(attributes, cursor)
  const infos = new Map<string, TensorInfo>()
  while (infos.size < tensorCount) {
    const info = await readTensorInfo(cursor, alignment)
    if (infos.has(info.name)) throw cursor.malformed(`tensor ${JSON.stringify(info.name)} is listed twice`)
    infos.set(info.name, info)
  }
  const dataStart = Math.ceil(cursor.position / alignment) * alignment
  const entries = [...infos.values()].map((info) => entryOf(source, info, dataStart, !cursor.littleEndian))
  checkDisjoint(source, entries)
  return { format: 'gguf', attributes, entries }
}

/** Only the version tells the byte order: a small number read the wrong way round ends in zeros. */
function readVersion(cursor: Cursor, { name }: RangeSource): void {
  if (String.fromCharCode(...cursor.bytes(4)) !== 'GGUF') throw cursor.malformed('the magic is not "GGUF"')
  const version = cursor.take(4, function (at) {
    cursor.littleEndian = this.getUint16(at) !== 0
    return this.getUint32(at, cursor.littleEndian)
  })
  if (version !== 2 && version !== 3)
    throw new TensoError('UNSUPPORTED_VERSION', `${name} is GGUF version ${version}: expected 2 or 3`)
}

function alignmentOf(attributes: Record<string, unknown>, cursor: Cursor): number {
  const alignment = attributes['general.alignment'] ?? DEFAULT_ALIGNMENT
  if (typeof alignment !== 'number') throw cursor.malformed('general.alignment is not a 32-bit number')
  if (alignment >= 1 && alignment <= MAX_ALIGNMENT && 2 ** Math.round(Math.log2(alignment)) === alignment)
    return alignment
  throw cursor.malformed(`general.alignment is ${alignment}: expected a power of two from 1 to 2^30`)
}

async function readTensorInfo(cursor: Cursor, alignment: number): Promise<TensorInfo> {
  const name = await readName(cursor, "a tensor's name")
  const what = `tensor ${JSON.stringify(name)}`
  await cursor.need(4, what)
  const rank = cursor.uint32()
  if (rank > MAX_RANK) throw cursor.malformed(`${what} has ${rank} dimensions: expected at most ${MAX_RANK}`)
  await cursor.need(8 * rank + 12, what)
  // The file lists the fastest dimension first.
  const shape = Array.from({ length: rank }, () => cursor.length()).reverse()
  const type = cursor.uint32()
  const offset = cursor.length()
  if (![offset, ...shape].every(Number.isSafeInteger))
    throw cursor.malformed(`${what} has a dimension or an offset of 2^53 or more`)
  if (offset % alignment !== 0)
    throw cursor.malformed(`${what} has offset ${offset}: expected a multiple of ${alignment}`)
  const block = RAW_TYPES.get(GGML_TYPES[type] ?? '')?.elements ?? 1
  if ((shape.at(-1) ?? 1) % block !== 0)
    throw cursor.malformed(
      `${what} has shape [${shape.join(', ')}]: expected rows of whole ${block}-value blocks`,
    )
  return { name, shape, type, offset }
}

function entryOf(source: RangeSource, info: TensorInfo, dataStart: number, bigEndian: boolean): Entry {
  const { name, shape, type } = info
  const offset = dataStart + info.offset
  const dtype = GGML_TYPES[type]
  if (dtype === undefined) {
    const reason = `ggml type ${type} is withdrawn, or newer than this reader`
    return unsupportedEntry({ name, dtype: `ggml type ${type}`, shape, offset, byteLength: 0 }, reason)
  }
  // Writers disagree on whether the fields inside a block are swapped, and the file does not say.
  if (bigEndian && !isDType(dtype)) {
    const reason = `${dtype} blocks are not read from a big-endian file: convert it with gguf-convert-endian`
    return unsupportedEntry({ name, dtype, shape, offset, byteLength: rawByteLength(dtype, shape) }, reason)
  }
  return plainEntry(source, { name, dtype, shape, offset, bigEndian })
}

/** Tensors that share bytes are damage, and would let a small file ask for any amount of memory. */
function checkDisjoint(source: RangeSource, entries: readonly Entry[]): void {
  const stored = entries.filter(({ byteLength }) => byteLength > 0).sort((a, b) => a.offset - b.offset)
  for (let i = 1; i < stored.length; i++) {
    const before = stored[i - 1]
    if (before.offset + before.byteLength <= stored[i].offset) continue
    const names = `${JSON.stringify(before.name)} and ${JSON.stringify(stored[i].name)}`
    throw new TensoError('MALFORMED', `${source.name}: tensors ${names} overlap`)
  }
}
