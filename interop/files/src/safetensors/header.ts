// The header of one file, checked by the reference implementation's rules.
import { decodeUtf8, readUint64, sizeOf, TensoError } from '#codec'
import type { RangeSource } from '#storage'
import { type StoredType, TYPE_OF_TAG } from './dtypes.js'
import { isObject, MAX_JSON_BYTES, parseObject } from './json.js'

/** The header's length comes first, as a u64. */
export const PREFIX_BYTES = 8

/** The one key of a header that is not a tensor. */
export const METADATA_KEY = '__metadata__'

/** What the header says of a tensor. */
export interface Placement {
  readonly name: string
  readonly tag: string
  /** Undefined for a dtype that is newer than this reader. */
  readonly type: StoredType | undefined
  readonly shape: number[]
  /** From the start of the file. */
  readonly offset: number
  readonly byteLength: number
}

/** The metadata, and the tensors in file order. */
export interface Header {
  readonly attributes: Record<string, unknown>
  readonly tensors: Placement[]
}

/** Reads the header alone. Its tensors are known to cover the rest of the file exactly. */
export async function readHeader(source: RangeSource): Promise<Header> {
  if (source.size < PREFIX_BYTES) throw cutShort(source, PREFIX_BYTES)
  const prefix = new Uint8Array(PREFIX_BYTES)
  await source.readInto(0, prefix)
  const length = readUint64(prefix, 0)
  if (length > MAX_JSON_BYTES) {
    const message = `${source.name} declares a header of ${length} bytes: safetensors allows ${MAX_JSON_BYTES}`
    throw new TensoError('LIMIT_EXCEEDED', message)
  }
  const dataStart = PREFIX_BYTES + length
  if (dataStart > source.size) throw cutShort(source, dataStart)

  const head = new Uint8Array(dataStart)
  await source.readInto(0, head)
  const fields = parseObject(decodeUtf8(head, PREFIX_BYTES, dataStart), `the header of ${source.name}`)
  const attributes = fields[METADATA_KEY] ?? {}
  if (!isObject(attributes) || Object.values(attributes).some((value) => typeof value !== 'string')) {
    throw new TensoError('MALFORMED', `${source.name}: ${METADATA_KEY} must map strings to strings`)
  }
  const tensors = Object.keys(fields)
    .filter((name) => name !== METADATA_KEY)
    .map((name) => placementOf(source, name, fields[name], dataStart))
    .sort((a, b) => a.offset - b.offset || a.byteLength - b.byteLength)
  checkCoverage(source, tensors, dataStart)
  return { attributes, tensors }
}

function placementOf(source: RangeSource, name: string, info: unknown, dataStart: number): Placement {
  const { dtype: tag, shape, data_offsets: range }: Record<string, unknown> = isObject(info) ? info : {}
  if (typeof tag !== 'string') throw badTensor(source, name, 'has no dtype')
  if (!isCounts(shape)) throw badTensor(source, name, 'needs a shape of integers, 0 or more')
  if (!isCounts(range) || range.length !== 2 || range[0] > range[1]) {
    throw badTensor(source, name, 'needs data_offsets of two integers, the start and then the end')
  }
  const type = TYPE_OF_TAG.get(tag)
  const byteLength = range[1] - range[0]
  const needed = type ? (sizeOf(shape) * type.bits) / 8 : byteLength
  if (needed !== byteLength) {
    throw badTensor(source, name, `has ${byteLength} bytes, but its dtype and shape need ${needed}`)
  }
  return { name, tag, type, shape, offset: dataStart + range[0], byteLength }
}

function isCounts(value: unknown): value is number[] {
  return Array.isArray(value) && value.every((item) => Number.isSafeInteger(item) && item >= 0)
}

/** The format allows no spare byte, so that a file cannot be of two formats at once. */
function checkCoverage(source: RangeSource, tensors: Placement[], dataStart: number): void {
  let end = dataStart
  for (const { name, offset, byteLength } of tensors) {
    if (offset < end) throw badTensor(source, name, 'overlaps the tensor before it')
    if (offset > end) throw badTensor(source, name, `follows a gap of ${offset - end} bytes`)
    end += byteLength
  }
  if (end > source.size) throw cutShort(source, end)
  if (end < source.size) {
    throw new TensoError('MALFORMED', `${source.name} has ${source.size - end} bytes after its last tensor`)
  }
}

function badTensor(source: RangeSource, name: string, fault: string): TensoError {
  return new TensoError('MALFORMED', `${source.name}: tensor ${JSON.stringify(name)} ${fault}`)
}

function cutShort({ name, size }: RangeSource, needed: number): TensoError {
  const message = `${name} is truncated: it has ${size} bytes of at least ${needed}; download or copy it again`
  return new TensoError('TRUNCATED', message)
}
