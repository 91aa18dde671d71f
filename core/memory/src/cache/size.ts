import { constants } from 'node:buffer'
import { invalidArgument, TensoError } from '#codec'
import { HEADER_BYTES, UNIT } from './layout.js'

const MIN_BYTES = 2 * HEADER_BYTES
/** A cache is one typed array, and counts its units in 31 bits. */
const MAX_BYTES = Math.min(constants.MAX_LENGTH, 2 ** 36)

/** The bytes in a size such as `256MB`, rounded down to whole units. As in Python's tenso, a KB is 1,024 bytes. */
export function parseSize(size: number | string): number {
  if (typeof size !== 'string' && typeof size !== 'number') {
    throw invalidArgument('the size', size, 'bytes, or text such as "256MB"')
  }
  const [, count, prefix] = /^(\d+(?:\.\d+)?) *(?:([KMGT])(?:I?B)?|B)?$/i.exec(String(size).trim()) ?? []
  const bytes = Number(count) * 1024 ** (prefix ? 'KMGT'.indexOf(prefix.toUpperCase()) + 1 : 0)
  if (!(bytes >= MIN_BYTES && bytes <= MAX_BYTES)) {
    const expected = `${MIN_BYTES} to ${MAX_BYTES} bytes, as a number or as text such as "256MB"`
    throw new TensoError('INVALID_ARGUMENT', `the size is "${size}": expected ${expected}`)
  }
  return Math.floor(bytes / UNIT) * UNIT
}
