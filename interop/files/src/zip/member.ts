import { allocateOwned, checkSignal, readUint32, TensoError } from '#codec'
import { createCrc32, openRangeSource, type RangeSource } from '#storage'
import { type Place, readCopy, readUint16 } from '../ranges.js'
import { damaged, type Member } from './directory.js'
import { inflate } from './engines.js'
import * as zip from './records.js'

/** No deflate stream expands by more. */
const MAX_RATIO = 1032
const FIRST_PIECE = 1024
const MAX_PIECE = 4 * 1024 * 1024

/** Where a member's bytes are: in the archive itself if they are stored, else inflated and checked in memory. */
export async function placeOf(source: RangeSource, member: Member, signal?: AbortSignal): Promise<Place> {
  const offset = await dataOffset(source, member)
  if (member.method === zip.STORED) return { source, offset }
  const bytes = allocateOwned(member.size)
  let at = 0
  for await (const piece of checked(source, member, offset, signal)) {
    bytes.set(piece, at)
    at += piece.length
  }
  return { source: await openRangeSource(bytes), offset: 0 }
}

/** Up to `length` bytes from the start of a member. The rest is neither read nor inflated. */
export async function readStart(source: RangeSource, member: Member, length: number): Promise<Uint8Array> {
  const offset = await dataOffset(source, member)
  const wanted = Math.min(length, member.size)
  if (member.method === zip.STORED) return readCopy(source, offset, wanted)
  const bytes = allocateOwned(wanted)
  let at = 0
  for await (const piece of checked(source, member, offset)) {
    bytes.set(piece.subarray(0, wanted - at), at)
    at += piece.length
    if (at >= wanted && wanted < member.size) break
  }
  return bytes
}

/** Checks the size and the CRC of each member, in bounded memory. */
export async function verifyMembers(source: RangeSource, members: Iterable<Member>): Promise<void> {
  for (const member of members) {
    for await (const _ of checked(source, member, await dataOffset(source, member)));
  }
}

/** Checks that a member can be read, and finds its first byte: only the local header tells its own length. */
async function dataOffset(source: RangeSource, member: Member): Promise<number> {
  const { method, size, storedSize, headerOffset } = member
  const name = JSON.stringify(member.name)
  if (member.encrypted || (method !== zip.STORED && method !== zip.DEFLATED)) {
    const found = member.encrypted ? 'is encrypted' : `is compressed by ZIP method ${method}`
    const message = `${name} in ${source.name} ${found}: expected a plain member, stored or deflated`
    throw new TensoError('UNSUPPORTED', message)
  }
  if (method === zip.STORED ? size !== storedSize : size > storedSize * MAX_RATIO) {
    throw damaged(source, `${name} declares ${size} bytes, which its ${storedSize} cannot hold`)
  }
  const header = await readCopy(source, headerOffset, zip.LOCAL_HEADER_BYTES)
  const offset = headerOffset + header.length + readUint16(header, 26) + readUint16(header, 28)
  if (readUint32(header, 0) !== zip.LOCAL_HEADER || offset + storedSize > member.limit) {
    throw damaged(source, `${name} is not where the directory says`)
  }
  return offset
}

/** The contents, never more than the declared size, with an error at the end if they are not as declared. */
async function* checked(
  source: RangeSource,
  member: Member,
  offset: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const subject = `${JSON.stringify(member.name)} in ${source.name}`
  const corrupt = (problem: string, cause?: unknown) =>
    new TensoError('CORRUPT_COMPRESSION', `${subject} ${problem}: the file is damaged`, { cause })
  const stored = storedPieces(source, offset, member.storedSize, signal)
  const crc = await createCrc32()
  let size = 0
  try {
    for await (const piece of member.method === zip.STORED ? stored : inflate(stored)) {
      checkSignal(signal)
      size += piece.length
      if (size > member.size) throw corrupt(`inflates past its declared ${member.size} bytes`)
      crc.update(piece)
      yield piece
    }
  } catch (error) {
    throw error instanceof TensoError ? error : corrupt('cannot be inflated', error)
  }
  if (size < member.size) throw corrupt(`inflates to ${size} of its declared ${member.size} bytes`)
  const found = crc.value()
  if (found !== member.crc) {
    const sums = `has the CRC ${found.toString(16)}, but ${member.crc.toString(16)} was recorded`
    throw new TensoError('INTEGRITY_FAILED', `${subject} ${sums}: the file is damaged`)
  }
}

/** Pieces start small, as the caller may want a header only. */
async function* storedPieces(
  source: RangeSource,
  offset: number,
  length: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < length; ) {
    const piece = new Uint8Array(Math.min(length - at, Math.max(FIRST_PIECE, 3 * at), MAX_PIECE))
    await source.readInto(offset + at, piece, { signal })
    at += piece.length
    yield piece
  }
}
