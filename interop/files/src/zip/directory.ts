import { decodeLeniently, readUint32, readUint64, TensoError } from '#codec'
import type { RangeSource } from '#storage'
import { readCopy, readUint16 } from '../ranges.js'
import * as zip from './records.js'

const MAX_COMMENT = 0xffff
const MAX_DIRECTORY_BYTES = 100_000_000

/** A file in an archive, as the directory describes it. Local headers may lack the sizes. */
export interface Member {
  readonly name: string
  readonly method: number
  readonly encrypted: boolean
  readonly crc: number
  readonly size: number
  readonly storedSize: number
  readonly headerOffset: number
  /** Where the next member, or the directory, starts. */
  limit: number
}

/** The files of a ZIP archive by name, from its central directory alone. */
export async function readDirectory(source: RangeSource): Promise<Map<string, Member>> {
  const { offset, length, count } = await locateDirectory(source)
  if (offset + length > source.size) throw damaged(source, 'its directory lies past the end of the file')
  if (length > MAX_DIRECTORY_BYTES) {
    const found = `${source.name} has a ZIP directory of ${length} bytes`
    throw new TensoError('LIMIT_EXCEEDED', `${found}, over the limit of ${MAX_DIRECTORY_BYTES}`)
  }
  const bytes = await readCopy(source, offset, length)
  const members = new Map<string, Member>()
  let found = 0
  for (let at = 0; at < length; found++) {
    const [member, next] = parseEntry(source, bytes, at)
    if (members.has(member.name)) throw damaged(source, `it holds ${JSON.stringify(member.name)} twice`)
    if (!member.name.endsWith('/')) members.set(member.name, member)
    at = next
  }
  // Writers without ZIP64 let the count wrap.
  if (found % 0x10000 !== count % 0x10000) throw damaged(source, `it lists ${found} of ${count} members`)

  // Members that overlap would let a small archive inflate without bound.
  let limit = offset
  for (const member of [...members.values()].sort((a, b) => b.headerOffset - a.headerOffset)) {
    if (member.headerOffset + zip.LOCAL_HEADER_BYTES + member.storedSize > limit) {
      throw damaged(source, `${JSON.stringify(member.name)} overlaps what follows it`)
    }
    member.limit = limit
    limit = member.headerOffset
  }
  return members
}

/** The error for an archive that contradicts itself. */
export function damaged(source: RangeSource, problem: string): TensoError {
  return new TensoError('MALFORMED', `${source.name} is a damaged ZIP archive: ${problem}`)
}

async function locateDirectory(source: RangeSource): Promise<Record<'offset' | 'length' | 'count', number>> {
  const tailLength = Math.min(source.size, zip.LOCATOR_64_BYTES + zip.END_BYTES + MAX_COMMENT)
  const tail = await readCopy(source, source.size - tailLength, tailLength)
  const isEnd = (at: number) =>
    readUint32(tail, at) === zip.END && at + zip.END_BYTES + readUint16(tail, at + 20) <= tailLength
  let end = tailLength - zip.END_BYTES
  while (end >= 0 && !isEnd(end)) end--
  if (end < 0) {
    const found = `${source.name} starts as a ZIP archive, but its ${source.size} bytes end with no directory`
    throw new TensoError('TRUNCATED', `${found}: it is truncated, so download or copy it again`)
  }
  const locator = end - zip.LOCATOR_64_BYTES
  if (locator < 0 || readUint32(tail, locator) !== zip.LOCATOR_64) {
    if (readUint16(tail, end + 4) !== 0) throw damaged(source, 'it is one part of a split archive')
    return {
      count: readUint16(tail, end + 10),
      length: readUint32(tail, end + 12),
      offset: readUint32(tail, end + 16),
    }
  }
  const at = readUint64(tail, locator + 8)
  const record = at + zip.END_64_BYTES <= source.size && (await readCopy(source, at, zip.END_64_BYTES))
  if (!record || readUint32(record, 0) !== zip.END_64) throw damaged(source, 'its ZIP64 record is missing')
  return { count: readUint64(record, 32), length: readUint64(record, 40), offset: readUint64(record, 48) }
}

function parseEntry(source: RangeSource, bytes: Uint8Array, at: number): [member: Member, next: number] {
  const nameStart = at + zip.DIRECTORY_ENTRY_BYTES
  const extraStart = nameStart + readUint16(bytes, at + 28)
  const extraEnd = extraStart + readUint16(bytes, at + 30)
  const next = extraEnd + readUint16(bytes, at + 32)
  if (next > bytes.length || readUint32(bytes, at) !== zip.DIRECTORY_ENTRY) {
    throw damaged(source, `there is no entry at byte ${at} of its directory`)
  }
  const name = decodeLeniently(bytes.subarray(nameStart, extraStart))
  const wide = findExtra(bytes.subarray(extraStart, extraEnd), zip.EXTRA_64)
  let used = 0
  // The ZIP64 field holds only the values that overflowed, in this order.
  const [size, storedSize, headerOffset] = [24, 20, 42].map((field) => {
    const value = readUint32(bytes, at + field)
    if (value !== zip.SEE_ZIP64) return value
    used += 8
    if (used > wide.length) throw damaged(source, `${JSON.stringify(name)} lacks its ZIP64 sizes`)
    return readUint64(wide, used - 8)
  })
  const encrypted = (readUint16(bytes, at + 8) & zip.FLAG_ENCRYPTED) !== 0
  const method = readUint16(bytes, at + 10)
  const crc = readUint32(bytes, at + 16)
  return [{ name, method, encrypted, crc, size, storedSize, headerOffset, limit: 0 }, next]
}

function findExtra(extras: Uint8Array, id: number): Uint8Array {
  for (let at = 0; at + 4 <= extras.length; ) {
    const end = at + 4 + readUint16(extras, at + 2)
    if (readUint16(extras, at) === id) return extras.subarray(at + 4, end)
    at = end
  }
  return new Uint8Array(0)
}
