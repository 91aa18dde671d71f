import { bytesOf, readUint64, roundUp } from '../bytes.js'
import { TensoError } from '../errors.js'
import { checkSize } from '../limits.js'
import { DEFAULT_ALIGNMENT } from '../memory.js'
import type { PacketPlan } from '../plan.js'
import { checkAttached, StringTensor } from '../values/strings.js'
import { checkFooter, checkPresent, footerBytes, type Reading, viewAs } from './body.js'
import { bodyFlags, Flag, type Header, makeHead, readShape } from './header.js'
import { PiecesPlan } from './pieces.js'

const STRING_CODE = 20

/** The packet of strings. Its alignment is always 64. */
export function planStrings(strings: StringTensor, hashed: boolean): PacketPlan {
  checkAttached(strings)
  const head = makeHead(Flag.strings | bodyFlags(DEFAULT_ALIGNMENT, hashed), STRING_CODE, strings.shape)
  const body = [bytesOf(strings.offsets, 'the offsets'), bytesOf(strings.data, 'the text')]
  return new PiecesPlan({ head, alignment: DEFAULT_ALIGNMENT, body, hashed })
}

/** Where the offsets of a string packet start. Refuses any number of dimensions but one. */
export function findOffsets({ count, start, end }: Header): number {
  if (count === 1) return start + roundUp(end + 4 - start, DEFAULT_ALIGNMENT)
  throw new TensoError('MALFORMED', `the string packet has ${count} dimensions: expected 1`)
}

/** Reads a string packet that ends by `limit`. The text is not decoded. */
export function readStrings(
  { bytes, limits, copy, budget }: Reading,
  header: Header,
  limit: number,
): StringTensor {
  const start = findOffsets(header)
  const [count] = readShape(bytes, header, limit, limits)
  checkSize('the packet', count, limits)
  const text = start + 8 * (count + 1)
  checkPresent(header, text, limit)
  const end = text + readUint64(bytes, text - 8)
  const packetEnd = end + footerBytes(header)
  checkPresent(header, packetEnd, limit)
  budget.spend('the packet', end - start)
  if (packetEnd > end) checkFooter([bytes.subarray(start, end)], bytes.subarray(end, packetEnd))
  return StringTensor.fromOffsets(
    viewAs(BigUint64Array, bytes, start, text, copy),
    viewAs<Uint8Array>(Uint8Array, bytes, text, end, copy),
  )
}
